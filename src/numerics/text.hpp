#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace whittle {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
/// Whether a word of `name`, such as "utm" or "x" in "UTM_X (m)", is among the lower-case, space-separated `words`.
bool has_word(std::string_view name, std::string_view words);

/// The whole text as a finite number, whatever the locale; otherwise nothing.
std::optional<double> parse_number(std::string_view text);

/// "2018" for "2018.0" or "2018,00", as programs write whole numbers. Any other text stays as it is.
std::string without_zero_fraction(std::string_view text);

/// "did you mean 'x'?" if one of `known` is close to `word`, or else "use one of: ...".
std::string suggest(std::string_view word, const std::vector<std::string>& known);

/// Whether one is the other with a letter added, left out or changed, or with two swapped. Short words never are.
bool is_misspelling(std::string_view one, std::string_view other);

/// Why `name` cannot be one step of a result's path or a file's name, or an empty text if it can.
std::string fault_of_name(std::string_view name);

/// Such as "850 MB" and "3 min".
std::string format_bytes(double bytes);
std::string format_duration(double seconds);

}  // namespace whittle
