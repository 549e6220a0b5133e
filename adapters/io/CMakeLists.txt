find_package(FastFloat REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json REQUIRED)
find_library(FADEOUT_STB_LIBRARY stb REQUIRED)

fadeout_add_library(io
  SOURCES src/canvas.cpp src/cell.cpp src/column_builder.cpp src/csv.cpp src/delimiter.cpp
    src/layout.cpp src/market_file.cpp src/matrix_market.cpp src/model_file.cpp src/output_file.cpp
    src/plot.cpp src/raster.cpp src/read_matrix_market.cpp src/read_table.cpp src/records.cpp
    src/table.cpp src/text.cpp
  PUBLIC Fadeout::statistics
  PRIVATE FastFloat::fast_float Iconv::Iconv ${FADEOUT_STB_LIBRARY} fmt::fmt
    nlohmann_json::nlohmann_json)
