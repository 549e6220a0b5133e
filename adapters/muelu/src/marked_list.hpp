#pragma once

// MueLu reads a list in one go, refuses a smoother that it does not know, and quietly replaces such
// a coarse solver. So it gets a list in which Fadeout's places hold a relaxation with a mark among
// its parameters. MueLu's own rules then carry the mark to the right levels.

#include <Teuchos_Comm.hpp>
#include <Teuchos_ParameterList.hpp>

namespace fadeout::muelu::detail {

/// The marks. Each is a sublist that holds the parameters meant for Fadeout.
inline constexpr const char* coarse_mark = "Fadeout as coarse solver";
inline constexpr const char* smoother_mark = "Fadeout as smoother";

/// With the settings of the "xml parameter file", if it names one, in place of that name.
/// Collective.
Teuchos::ParameterList with_its_file(const Teuchos::ParameterList& list,
                                     const Teuchos::Comm<int>& comm);

/// Whether any type, at any depth, is "FADEOUT".
bool names_fadeout(const Teuchos::ParameterList& list);

/// Throws an InputError if the name stands where no mark can.
Teuchos::ParameterList marked(const Teuchos::ParameterList& list);

}  // namespace fadeout::muelu::detail
