#include "io/geo_tags.hpp"

#include <array>
#include <bit>
#include <map>

namespace whittle {
namespace {

enum Type : std::uint16_t { ascii = 2, short_integer = 3, floating = 12 };

constexpr std::uint16_t tag_of_text = 34737;
constexpr std::uint16_t tag_of_keys = 34735;
constexpr std::array<std::pair<std::uint16_t, Vector GeoTags::*>, 5> lists = {{{33550, &GeoTags::pixel_scale},
                                                                               {33922, &GeoTags::tie_points},
                                                                               {34264, &GeoTags::transformation},
                                                                               {tag_of_keys, &GeoTags::keys},
                                                                               {34736, &GeoTags::key_numbers}}};

constexpr size_t width_of_type(std::uint64_t type) { return type == floating ? 8 : type == short_integer ? 2 : 1; }

std::string little_endian(std::uint64_t value, size_t width) {
  std::string bytes;
  for (size_t k = 0; k < width; ++k) bytes += static_cast<char>(value >> (8 * k));
  return bytes;
}

}  // namespace

Vector tiff_tag(std::string_view tiff, std::uint16_t tag) {
  const auto number = [tiff](std::uint64_t at, size_t width) {
    std::uint64_t value = 0;
    for (size_t k = 0; k < width && at < tiff.size() && width <= tiff.size() - at; ++k)
      value = value << 8U | static_cast<unsigned char>(tiff[at + (tiff[0] == 'M' ? k : width - 1 - k)]);
    return value;
  };
  constexpr std::uint64_t big_tiff = 43;
  const size_t word = number(2, 2) == big_tiff ? 8 : 4;
  const size_t count_width = word == 8 ? 8 : 2;
  const std::uint64_t directory = number(word, word);
  Vector values;
  for (std::uint64_t k = 0; k < std::min<std::uint64_t>(number(directory, count_width), 4096); ++k) {
    const std::uint64_t entry = directory + count_width + k * (4 + 2 * word);
    const size_t width = width_of_type(number(entry + 2, 2));
    const std::uint64_t count = number(entry + 4, word);
    const std::uint64_t first = count * width <= word ? entry + 4 + word : number(entry + 4 + word, word);
    if (number(entry, 2) != tag || first > tiff.size() || count > (tiff.size() - first) / width) continue;
    for (size_t j = 0; j < count; ++j) {
      const std::uint64_t bits = number(first + j * width, width);
      values.push_back(width == 8 ? std::bit_cast<double>(bits) : real(bits));
    }
    break;
  }
  return values;
}

GeoTags GeoTags::of(std::string_view tiff) {
  GeoTags tags;
  for (const auto& [tag, list] : lists) tags.*list = tiff_tag(tiff, tag);
  for (const double letter : tiff_tag(tiff, tag_of_text))
    tags.key_text += static_cast<char>(static_cast<unsigned>(letter));
  tags.key_text.resize(std::min(tags.key_text.size(), tags.key_text.find('\0')));
  return tags;
}

std::string GeoTags::as_tiff() const {
  std::map<std::uint16_t, std::pair<Type, std::string>> entries;
  // The width, the length, the bits, the colours, and where the one byte of the image lies and ends.
  for (const auto& [tag, value] :
       std::map<std::uint16_t, unsigned>{{256, 1}, {257, 1}, {258, 8}, {262, 1}, {273, 8}, {279, 1}})
    entries[tag] = {short_integer, little_endian(value, 2)};
  for (const auto& [tag, list] : lists) {
    for (const double value : this->*list) {
      entries[tag].first = tag == tag_of_keys ? short_integer : floating;
      entries[tag].second += tag == tag_of_keys ? little_endian(static_cast<std::uint16_t>(value), 2)
                                                : little_endian(std::bit_cast<std::uint64_t>(value), 8);
    }
  }
  if (!key_text.empty()) entries[tag_of_text] = {ascii, key_text + std::string(2 - key_text.size() % 2, '\0')};
  std::string head = "II" + little_endian(42, 2) + little_endian(8, 4) + little_endian(entries.size(), 2);
  std::string values;
  for (const auto& [tag, entry] : entries) {
    const auto& [type, bytes] = entry;
    head += little_endian(tag, 2) + little_endian(type, 2) + little_endian(bytes.size() / width_of_type(type), 4);
    head += bytes.size() <= 4 ? bytes + std::string(4 - bytes.size(), '\0')
                              : little_endian(14 + 12 * entries.size() + values.size(), 4);
    if (bytes.size() > 4) values += bytes;
  }
  return head + little_endian(0, 4) + values;
}

}  // namespace whittle
