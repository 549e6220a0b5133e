fadeout_add_library(io COMPONENT io
  SOURCES src/canvas.cpp src/cell.cpp src/column_builder.cpp src/csv.cpp src/date.cpp
    src/delimiter.cpp src/gslib.cpp src/input.cpp src/layout.cpp src/market_file.cpp
    src/matrix_market.cpp src/missing_codes.cpp src/model_file.cpp src/npy.cpp src/npy_header.cpp
    src/output_file.cpp src/plot.cpp src/raster.cpp src/read_matrix_market.cpp src/read_table.cpp
    src/records.cpp src/table.cpp src/text.cpp src/text_cells.cpp
  PUBLIC Fadeout::statistics
  PRIVATE Fadeout::stb_library Iconv::Iconv fmt::fmt
  HEADER_ONLY Fadeout::adapter_interface FastFloat::fast_float nlohmann_json::nlohmann_json)
fadeout_compile_as_one(fadeout_io)
