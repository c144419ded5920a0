#pragma once

#include <string>
#include <vector>

namespace whittle {

/// Markup. Text becomes markup only through the functions here, which escape it.
struct Html {
  std::string markup;

  bool empty() const { return markup.empty(); }
  Html& operator+=(const Html& more) {
    markup += more.markup;
    return *this;
  }
  friend Html operator+(Html first, const Html& second) { return first += second; }
};

std::string escape(std::string_view text);

Html heading(std::string_view text);
Html paragraph(std::string_view text);
Html preformatted(std::string_view text);
Html figure(std::string_view title, const Html& picture);
/// Figures side by side under a heading and a word on how to read them. Empty if there are none.
Html section(std::string_view title, std::string_view guide, const Html& figures);
/// Closed until it is clicked.
Html folded(std::string_view title, const Html& content);
/// In a box of limited height, so that what follows is on the first screen too.
Html scrolling(const Html& content);
/// Empty if it has no rows.
Html html_table(const std::vector<std::string>& header, const std::vector<std::vector<std::string>>& rows);
Html warning_list(const std::vector<std::string>& warnings);

/// A whole page, which loads nothing and runs nothing.
std::string page(std::string_view title, const Html& body);

}  // namespace whittle
