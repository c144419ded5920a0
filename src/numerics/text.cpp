#include "numerics/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace whittle {
namespace {

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), size_t{0});
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 0; j < b.size(); ++j) {
      diagonal = std::exchange(row[j + 1], std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter == b[j] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  return first == std::string_view::npos ? text.substr(0, 0)
                                         : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& letter : result) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    parts.emplace_back(text.substr(0, end = text.find(separator)));
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (size_t k = 0; k < parts.size(); ++k) result.append(k == 0 ? "" : separator).append(parts[k]);
  return result;
}

bool has_word(std::string_view name, std::string_view words) {
  std::string spaced = lower_case(name);
  for (char& letter : spaced) {
    if (static_cast<unsigned char>(letter) < 128 && (letter < 'a' || letter > 'z')) letter = ' ';
  }
  const std::vector<std::string> parts = split(spaced, ' ');
  const std::vector<std::string> wanted = split(words, ' ');
  return std::find_first_of(parts.begin(), parts.end(), wanted.begin(), wanted.end()) != parts.end();
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string without_zero_fraction(std::string_view text) {
  const size_t mark = text.find_first_not_of("-0123456789");
  const bool has_one = mark != std::string_view::npos && mark > 0 && (text[mark] == '.' || text[mark] == ',') &&
                       text.find_first_not_of('0', mark + 1) == std::string_view::npos;
  return std::string(has_one ? text.substr(0, mark) : text);
}

std::string suggest(std::string_view word, const std::vector<std::string>& known) {
  constexpr size_t longest_compared = 100;
  constexpr size_t most_listed = 45;
  const std::string wanted = lower_case(word.substr(0, longest_compared));
  const std::string* nearest = nullptr;
  size_t least = std::min(wanted.size(), 3 + wanted.size() / 6);
  for (const std::string& candidate : known) {
    const size_t distance = edit_distance(wanted, lower_case(candidate.substr(0, longest_compared)));
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  if (nearest != nullptr) return fmt::format("did you mean '{}'?", *nearest);
  std::vector<std::string> listed = known;
  if (listed.size() > most_listed) {
    listed.resize(most_listed);
    listed.emplace_back("...");
  }
  return "use one of: " + join(listed);
}

bool is_misspelling(std::string_view one, std::string_view other) {
  const std::string a = lower_case(one);
  const std::string b = lower_case(other);
  const size_t distance = edit_distance(a, b);
  return std::max(a.size(), b.size()) >= 4 && (distance == 1 || (distance == 2 && std::ranges::is_permutation(a, b)));
}

std::string format_bytes(double bytes) {
  return bytes < 995e6 ? fmt::format("{:.0f} MB", std::ceil(bytes / 1e6)) : fmt::format("{:.1f} GB", bytes / 1e9);
}

std::string format_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return seconds < 2e5 ? fmt::format("{:.1f} h", seconds / 3600) : fmt::format("{:.0f} days", seconds / 86400);
}

std::string fault_of_name(std::string_view name) {
  if (name.empty() || name.size() > 100) return "a name has 1 to 100 characters";
  if (name.starts_with('.')) return "a name cannot start with a dot";
  const auto forbidden = [](char letter) {
    return letter == '/' || letter == '\\' || static_cast<unsigned char>(letter) < ' ';
  };
  return std::any_of(name.begin(), name.end(), forbidden) ? "a name cannot hold a slash or a control character" : "";
}

}  // namespace whittle
