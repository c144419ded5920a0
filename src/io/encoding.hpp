#pragma once

#include <string>
#include <string_view>

namespace whittle {

/// The bytes of a text file as UTF-8, with no byte-order mark and with every line ended by \n.
/// `encoding` is any name that iconv knows. Without one it is UTF-8, UTF-16 or UTF-32 where the bytes show that, and
/// otherwise Windows-1252. Throws InputError, which starts with `name`, for a file that is not text.
std::string decode_text(std::string_view bytes, const std::string& name, const std::string& encoding = "");

/// A name or a cell, likewise. Throws InputError if it is not valid in a stated encoding.
std::string to_utf8(const std::string& bytes, const std::string& encoding);

/// decode_text() for YAML, where the no-break spaces of text pasted from the web become spaces in indents and after
/// signs.
std::string decode_config(std::string_view bytes, const std::string& name);

}  // namespace whittle
