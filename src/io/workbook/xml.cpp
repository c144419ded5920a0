#include "io/workbook/xml.hpp"

#include <expat.h>

#include <exception>
#include <memory>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.rfind(':') + 1); }

/// An exception must not pass through the parser, which is C.
struct XmlRun {
  template <class Action>
  static void guarded(void* state, const Action& action) {
    auto& run = *static_cast<XmlRun*>(state);
    try {
      if (!run.thrown) action(run.visitor);
    } catch (...) {
      run.thrown = std::current_exception();
      XML_StopParser(run.parser, XML_FALSE);
    }
  }

  XML_Parser parser;
  const XmlVisitor& visitor;
  std::exception_ptr thrown = {};
};

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

size_t XmlAttributes::count_or(std::string_view name, size_t otherwise) const {
  const double value = parse_number((*this)[name]).value_or(-1);
  return value >= 0 && value <= 0x1p31 ? static_cast<size_t>(value) : otherwise;
}

void parse_xml(std::string_view document, const XmlVisitor& visitor) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlRun run{parser.get(), visitor};
  XML_SetUserData(parser.get(), &run);
  XML_SetElementHandler(
      parser.get(),
      [](void* state, const char* name, const char** pairs) {
        XmlRun::guarded(state, [=](const XmlVisitor& own) {
          if (own.start) own.start(without_prefix(name), XmlAttributes(pairs));
        });
      },
      [](void* state, const char* name) {
        XmlRun::guarded(state, [=](const XmlVisitor& own) {
          if (own.end) own.end(without_prefix(name));
        });
      });
  XML_SetCharacterDataHandler(parser.get(), [](void* state, const char* text, int length) {
    XmlRun::guarded(state, [=](const XmlVisitor& own) {
      if (own.text) own.text({text, static_cast<size_t>(length)});
    });
  });
  constexpr size_t chunk = size_t{1} << 20U;
  for (bool is_last = false; !is_last;) {
    const std::string_view part = document.substr(0, chunk);
    document.remove_prefix(part.size());
    is_last = document.empty();
    const XML_Status status = XML_Parse(parser.get(), part.data(), static_cast<int>(part.size()), is_last ? 1 : 0);
    if (run.thrown) std::rethrow_exception(run.thrown);
    if (status != XML_STATUS_OK)
      fail("it is truncated or damaged ({}). Copy or export it again", XML_ErrorString(XML_GetErrorCode(parser.get())));
  }
}

}  // namespace whittle
