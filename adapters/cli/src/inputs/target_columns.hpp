#pragma once

#include "site_columns.hpp"

namespace fadeout::cli {

/// The columns of `targets` that answer to `observed` of `data`: by name, or if one of the tables
/// has no header, by place. The targets need no value and no noise.
SiteColumns match_columns(const Arguments& arguments, const io::Table& data,
                          const SiteColumns& observed, const io::Table& targets,
                          std::vector<std::string>& notes);

}  // namespace fadeout::cli
