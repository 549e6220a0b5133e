# Declares the target Fadeout::stb_library, if stb is found. The build and the installed package
# both use this.

find_library(FADEOUT_STB_LIBRARY stb)
if(FADEOUT_STB_LIBRARY AND NOT TARGET Fadeout::stb_library)
  add_library(Fadeout::stb_library INTERFACE IMPORTED GLOBAL)
  target_link_libraries(Fadeout::stb_library INTERFACE "${FADEOUT_STB_LIBRARY}")
endif()
