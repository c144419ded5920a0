#include "calls/message.hpp"

#include "numerics/scalar.hpp"
#include "parallel/bytes.hpp"

namespace whittle {
namespace {

/// After those of Column::Numbers.
constexpr std::uint32_t text_type = 3;
constexpr std::uint32_t levels_type = 4;

}  // namespace

size_t Message::size_from(std::string_view header) {
  ByteReader reader(header);
  const size_t entries = reader.get<std::uint32_t>();
  const size_t numbers = reader.get<std::uint32_t>();
  return header_size + 8 * (entries + numbers) + reader.get<std::uint32_t>();
}

Message Message::decode(std::string_view bytes) {
  ByteReader index(bytes);
  const size_t count = index.get<std::uint32_t>();
  const size_t number_count = index.get<std::uint32_t>();
  index.get<std::uint32_t>();
  ByteReader numbers(bytes.substr(header_size + 8 * count));
  std::string_view texts = bytes.substr(header_size + 8 * (count + number_count));
  const auto next_text = [&texts] {
    const size_t end = texts.find('\0');
    if (end == std::string_view::npos) fail<NumericalError>("the interpreter's reply is damaged");
    return std::string(std::exchange(texts, texts.substr(end + 1)).substr(0, end));
  };
  Message message;
  for (size_t k = 0; k < count; ++k) {
    const auto type = index.get<std::uint32_t>();
    const auto length = index.get<std::uint32_t>();
    std::string part = next_text();
    Column column{next_text()};
    for (size_t row = 0; row < length; ++row)
      type < text_type ? column.numbers.push_back(numbers.get<double>()) : column.texts.push_back(next_text());
    if (type < text_type) column.type = static_cast<Column::Numbers>(type);
    // R's NA is a NaN with other bits.
    for (double& number : column.numbers) number = std::isnan(number) ? not_a_number : number;
    if (type == levels_type && !message.entries.empty()) {
      message.entries.back().second.levels = std::move(column.texts);
    } else {
      message.entries.emplace_back(std::move(part), std::move(column));
    }
  }
  return message;
}

std::string Message::encode() const {
  ByteWriter index;
  std::string numbers;
  std::string texts;
  const auto add_text = [&texts](const std::string& text) { texts.append(text, 0, text.find('\0')).push_back('\0'); };
  for (const auto& entry : entries) {
    const Column& column = entry.second;
    const auto add_entry = [&](std::uint32_t type, size_t length, const std::vector<std::string>& own) {
      index.put(type).put(static_cast<std::uint32_t>(length));
      add_text(entry.first);
      add_text(column.name);
      for (const std::string& text : own) add_text(text);
    };
    add_entry(column.texts.empty() ? static_cast<std::uint32_t>(column.type) : text_type, column.size(), column.texts);
    numbers += bytes_of<double>(column.numbers);
    if (!column.levels.empty()) add_entry(levels_type, column.levels.size(), column.levels);
  }
  if (numbers.size() + texts.size() > size_t{INT32_MAX})
    fail<NumericalError>("its tables pass the limit of 2 GB for a call: use fewer rows or places");
  ByteWriter header;
  for (const size_t count : {index.bytes().size() / 8, numbers.size() / 8, texts.size()})
    header.put(static_cast<std::uint32_t>(count));
  return header.bytes() + index.bytes() + numbers + texts;
}

void Message::add(const std::string& part, const Columns& columns) {
  for (const Column& column : columns) entries.emplace_back(part, column);
}

std::vector<std::string> Message::texts(std::string_view part) const {
  for (const auto& [own, column] : entries) {
    if (own == part) return column.texts;
  }
  return {};
}

}  // namespace whittle
