#include "text_cells.hpp"

#include "date.hpp"
#include "text.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace fadeout::io::detail {
namespace {

std::string_view date_complaint(DateKind kind) {
  if (kind == DateKind::impossible)
    return "is on no calendar or clock; correct it or remove the row";
  if (kind == DateKind::none) return "is not a date; correct it or remove the row";
  return "is a date in a spelling that can be ambiguous; write year, month and day as in "
         "2024-12-31, or with a time as in 2024-12-31T18:30:00Z";
}

}  // namespace

void TextCells::add(const Field& field, bool is_gap, Offset line) {
  if (field.is_quoted) {
    texts_ += unquote(field);
  } else {
    texts_ += field.text;
  }
  texts_.push_back('\0');
  ++count_;
  // NumPy's word for a missing time.
  if (is_gap || field.text == "NaT") return;
  const Date date = parse_date(field.text);
  ++(date.kind == DateKind::none ? words_ : dates_);
  std::optional<Example>& first = date.kind != DateKind::valid ? first_unreadable_
                                  : date.has_zone              ? first_with_zone_
                                                               : first_without_zone_;
  if (!first) first = Example{field.text, line};
  if (first_unreadable_) return;
  days_.resize(count_, std::nan(""));
  days_.back() = date.days;
}

std::optional<Defect> TextCells::date_defect() const {
  if (first_unreadable_) {
    const auto [text, line] = *first_unreadable_;
    return Defect{line, fmt::format("{} {}", excerpt(text), date_complaint(parse_date(text).kind))};
  }
  if (!first_with_zone_ || !first_without_zone_) return std::nullopt;
  return Defect{first_without_zone_->line,
                fmt::format("{} has no time zone, but {} on line {} has one; give every cell a "
                            "zone, such as Z or +01:00, or none",
                            excerpt(first_without_zone_->text), excerpt(first_with_zone_->text),
                            first_with_zone_->line)};
}

std::vector<double> TextCells::days() && {
  days_.resize(count_, std::nan(""));
  return std::move(days_);
}

}  // namespace fadeout::io::detail
