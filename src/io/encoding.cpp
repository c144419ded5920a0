#include "io/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <optional>

#include "numerics/error.hpp"

namespace whittle {
namespace {

using namespace std::string_view_literals;

void refuse_binary_formats(std::string_view bytes, const std::string& name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> formats = {
      {{"PK\x03\x04", "a workbook or a zip archive, where a text file such as CSV is needed"},
       {"\xD0\xCF\x11\xE0", "an Excel workbook of the old kind: save it as xlsx or CSV"},
       {"\x1F\x8B", "compressed: unpack it with gunzip"},
       {"\x89HDF", "an HDF5 file, where a text file is needed"},
       {"\x89PNG", "an image, where a text file is needed"}}};
  for (const auto& [signature, what] : formats) {
    if (bytes.starts_with(signature)) fail("{} is {}", name, what);
  }
}

/// From a byte-order mark, or from the zero bytes that digits have in UTF-16. Empty if there is neither.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 4096);
  std::array<size_t, 2> zeros{};
  for (size_t k = 0; k < start.size(); ++k) zeros[k % 2] += start[k] == 0 ? 1 : 0;
  if (4 * zeros[1] > start.size() && zeros[1] > 8 * zeros[0]) return "UTF-16LE";
  return 4 * zeros[0] > start.size() && zeros[0] > 8 * zeros[1] ? "UTF-16BE" : "";
}

/// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> convert(std::string_view bytes, const std::string& name, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    fail("{}: the encoding '{}' is unknown: `iconv --list` names those that can be read", name, encoding);
  std::string text;
  std::array<char, 16384> buffer{};
  char* next = const_cast<char*>(bytes.data());
  bool valid = true;
  for (size_t left = bytes.size(); left > 0 && valid;) {
    char* end = buffer.data();
    size_t room = buffer.size();
    valid = iconv(converter, &next, &left, &end, &room) != static_cast<size_t>(-1) || errno == E2BIG;
    text.append(buffer.data(), end);
  }
  iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
}

std::string convert_or_guess(std::string_view bytes, const std::string& name, const std::string& encoding) {
  std::optional<std::string> text = convert(bytes, name, encoding.empty() ? "UTF-8" : encoding);
  if (!text && !encoding.empty()) fail("{} is not valid {}: save it again as UTF-8", name, encoding);
  // A wrong guess between code pages can only misspell words: digits are the same in all of them.
  if (!text) text = convert(bytes, name, "WINDOWS-1252");
  if (!text) text = convert(bytes, name, "ISO-8859-1");
  return std::move(text).value_or("");
}

void unify_line_ends(std::string& text) {
  size_t kept = 0;
  for (size_t k = 0; k < text.size(); ++k) {
    if (text[k] != '\r') {
      text[kept++] = text[k];
      continue;
    }
    // A file written twice in Windows' text mode ends its lines with \r\r\n.
    const std::string_view rest = std::string_view(text).substr(k + 1);
    if (!rest.starts_with('\n') && !rest.starts_with("\r\n")) text[kept++] = '\n';
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name, const std::string& encoding) {
  refuse_binary_formats(bytes, name);
  const std::string known = encoding.empty() ? wide_encoding(bytes) : encoding;
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  if (known.empty() && bytes.starts_with(mark)) bytes.remove_prefix(mark.size());
  std::string text = convert_or_guess(bytes, name, known);
  while (text.starts_with(mark)) text.erase(0, mark.size());
  if (text.ends_with('\x1A')) text.pop_back();
  unify_line_ends(text);
  if (const size_t zero = text.find('\0'); zero != std::string::npos) {
    fail("{}, line {}: a zero byte, so this is not a text file or it is damaged: save it again as UTF-8", name,
         1 + std::count(text.data(), text.data() + zero, '\n'));
  }
  return text;
}

std::string to_utf8(const std::string& bytes, const std::string& encoding) {
  const bool is_ascii =
      std::ranges::all_of(bytes, [](char letter) { return static_cast<unsigned char>(letter) < 128; });
  return is_ascii ? bytes : convert_or_guess(bytes, "its text", encoding);
}

std::string decode_config(std::string_view bytes, const std::string& name) {
  constexpr std::string_view no_break = "\u00A0";
  std::string text;
  for (const char letter : decode_text(bytes, name)) {
    text += letter;
    if (!text.ends_with(no_break)) continue;
    const size_t at = text.size() - no_break.size();
    if (at == 0 || "\n :,-"sv.find(text[at - 1]) != std::string_view::npos) text.replace(at, no_break.size(), " ");
  }
  return text;
}

}  // namespace whittle
