#pragma once

// Host code passes the template that follows its own lambdas, which nvcc would take for a call from
// a device.
#ifdef __NVCC__
#define FADEOUT_TAKES_HOST_LAMBDAS _Pragma("nv_exec_check_disable")
#else
#define FADEOUT_TAKES_HOST_LAMBDAS
#endif
