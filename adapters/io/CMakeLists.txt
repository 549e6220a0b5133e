find_package(FastFloat REQUIRED)
find_package(Iconv REQUIRED)

fadeout_add_library(io
  SOURCES src/cell.cpp src/column_builder.cpp src/csv.cpp src/delimiter.cpp src/layout.cpp
    src/market_file.cpp src/matrix_market.cpp src/output_file.cpp src/read_matrix_market.cpp
    src/read_table.cpp src/records.cpp src/table.cpp src/text.cpp
  PUBLIC Fadeout::core
  PRIVATE FastFloat::fast_float Iconv::Iconv fmt::fmt)
