#pragma once

// The simplified Geo-EAS format of GSLIB: a title, the number of columns, a line with the name of
// each, and then the rows.

#include "layout.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace fadeout::io::detail {

/// Empty unless the head of the text and its first row agree on the number of columns, and those
/// lines are not themselves rows of a plain table.
std::optional<Layout> gslib_layout(std::string_view text, const std::string& source);

/// What to add to the refusal of a text that only starts like such a table. Else empty.
std::string gslib_hint(std::string_view text);

}  // namespace fadeout::io::detail
