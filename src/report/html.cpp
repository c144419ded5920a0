#include "report/html.hpp"

#include <fmt/format.h>

namespace whittle {
namespace {

constexpr std::string_view style = R"(
body{font:15px/1.45 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:1290px;margin:0 auto;padding:8px 20px 40px;overflow-wrap:anywhere}
h1{font-size:26px;margin-bottom:4px}h2{font-size:19px;margin:28px 0 2px;border-bottom:1px solid #ccc}
p{margin:6px 0;max-width:62em}section>p{color:#444}
.figures{display:flex;flex-wrap:wrap;gap:10px 14px;align-items:flex-start}
figure{margin:0;width:420px;max-width:100%;break-inside:avoid}figcaption{font-weight:600;font-size:14px;text-align:center}
figure>svg{width:100%;height:auto;display:block}svg text{font-size:12px;fill:#222}image{image-rendering:pixelated}.smooth image{image-rendering:auto}
.legend{font-size:13px;text-align:center}.legend span{margin:0 6px;display:inline-block}
.scrolling{max-height:300px;overflow:auto}@media print{.scrolling{max-height:none}}
.table{flex-basis:100%;overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums;overflow-wrap:normal}
td,th{padding:2px 10px;text-align:right;border-bottom:1px solid #e4e4e4}td:first-child,th:first-child{text-align:left}
.warnings{background:#fff4dc;border-left:5px solid #e69f00;padding:8px 12px 8px 30px}
pre{white-space:pre-wrap;background:#f5f5f5;padding:10px;font-size:13px}summary{cursor:pointer;font-weight:600;margin-top:16px}
)";

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>", tag, escape(text));
}

}  // namespace

std::string escape(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    const bool special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    result += special ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  return result;
}

Html heading(std::string_view text) { return {element("h2", text)}; }

Html paragraph(std::string_view text) { return {element("p", text)}; }

Html preformatted(std::string_view text) { return {element("pre", text)}; }

Html figure(std::string_view title, const Html& picture) {
  if (picture.empty()) return {};
  return {fmt::format("<figure>{}{}</figure>\n", element("figcaption", title), picture.markup)};
}

Html section(std::string_view title, std::string_view guide, const Html& figures) {
  if (figures.empty()) return {};
  return {fmt::format("<section>{}{}<div class='figures'>{}</div></section>\n", element("h2", title),
                      element("p", guide), figures.markup)};
}

Html folded(std::string_view title, const Html& content) {
  return {fmt::format("<details>{}{}</details>\n", element("summary", title), content.markup)};
}

Html scrolling(const Html& content) { return {"<div class='scrolling'>" + content.markup + "</div>"}; }

Html html_table(const std::vector<std::string>& header, const std::vector<std::vector<std::string>>& rows) {
  if (rows.empty()) return {};
  std::string markup = "<div class='table'><table><tr>";
  for (const std::string& name : header) markup += element("th", name);
  for (const std::vector<std::string>& row : rows) {
    markup += "</tr><tr>";
    for (const std::string& cell : row) markup += element("td", cell);
  }
  return {markup + "</tr></table></div>\n"};
}

Html warning_list(const std::vector<std::string>& warnings) {
  if (warnings.empty()) return paragraph("There are no warnings.");
  std::string markup = "<h2>Warnings</h2><ul class='warnings'>";
  for (const std::string& text : warnings) markup += element("li", text);
  return {markup + "</ul>\n"};
}

std::string page(std::string_view title, const Html& body) {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
      "<meta name='viewport' content='width=device-width,initial-scale=1'>"
      "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; img-src data:; style-src "
      "'unsafe-inline'\">"
      "{}<style>{}</style></head>\n<body>{}\n{}</body></html>\n",
      element("title", title), style, element("h1", title), body.markup);
}

}  // namespace whittle
