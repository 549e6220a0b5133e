#pragma once

// Notes on parameters that the user did not choose, and that do not suit the scales of the data.
// Random sites get none: they fill the unit cube, for which the defaults are made.

#include "sites.hpp"

#include <string>
#include <vector>

namespace fadeout::cli {

/// If the length is far below the spacing of the sites, or far from their extent, along any axis.
void note_default_length(const Sites& sites, double length, std::vector<std::string>& notes);

/// If one length serves axes that are unlikely to share a unit.
void note_shared_length(const Sites& sites, std::vector<std::string>& notes);

/// If the values vary much more or much less than that, about their mean or else about zero.
void note_default_variance(const std::vector<double>& values, bool has_mean, double variance,
                           std::vector<std::string>& notes);

}  // namespace fadeout::cli
