#include "config/yaml/config_tree.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <sstream>

#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Kind = ConfigNode::Kind;

/// A comment that is put after the text. If it turns up in a value, that value's quote has run to the end.
constexpr std::string_view end_mark = "# the end of the config's text";
constexpr std::string_view quoting_advice = "An expression with a backtick, `? :` or a comma must stand in quotes";

class Converter {
 public:
  Converter(std::string name, std::filesystem::path folder) : name_(std::move(name)), folder_(std::move(folder)) {}

  std::string place(const YAML::Mark& mark) const {
    return name_.starts_with("--") ? name_ : fmt::format("{}, line {}", name_, std::max(mark.line, 0) + 1);
  }

  ConfigNode convert(const YAML::Node& node, const YAML::Mark& mark, size_t depth, bool in_flow = false) {
    if (depth > max_config_depth)
      fail("{}: nested more than {} deep: an alias may refer to itself", place(mark), max_config_depth);
    text_bytes_ += node.IsScalar() ? node.Scalar().size() : 0;
    if (++nodes_ > max_config_nodes || text_bytes_ > 4 * max_config_bytes) {
      fail("{}: more than {} values, or too much text, once aliases are expanded", place(mark), max_config_nodes);
    }
    ConfigNode result;
    *result.origin = {place(mark), folder_};
    if (node.IsScalar()) {
      result.kind = Kind::scalar;
      result.text = node.Scalar();
      result.origin->is_quoted = node.Tag() == "!";
      if (result.text.find(end_mark) != std::string::npos) fail("{}: a quote is never closed", place(node.Mark()));
      if (in_flow && node.Tag() == "?" && std::ranges::count(result.text, '(') > std::ranges::count(result.text, ')'))
        fail("{}: '{}' ends before its bracket is closed. {}", place(mark), result.text, quoting_advice);
    } else if (node.IsSequence()) {
      result.kind = Kind::list;
      for (const YAML::Node& item : node)
        result.children.push_back(
            convert(item, item.IsNull() ? mark : item.Mark(), depth + 1, node.Style() == YAML::EmitterStyle::Flow));
    } else if (node.IsMap()) {
      result.kind = Kind::map;
      fill_map(node, result, depth);
    }
    return result;
  }

 private:
  void fill_map(const YAML::Node& node, ConfigNode& map, size_t depth) {
    std::vector<ConfigNode> merged;
    for (const auto& entry : node) {
      const YAML::Mark mark = entry.first.Mark();
      if (!entry.first.IsScalar()) fail("{}: a key must be a plain name", place(mark));
      const std::string& key = entry.first.Scalar();
      text_bytes_ += key.size();
      ConfigNode value = convert(entry.second, mark, depth + 1, node.Style() == YAML::EmitterStyle::Flow);
      if (const ConfigNode* earlier = map.find(key)) {
        fail("{}: the key '{}' is repeated (first at {}): keep one", place(mark), key, earlier->origin->place);
      }
      if (key != "<<") {
        map.keys.push_back(key);
        map.children.push_back(std::move(value));
      } else if (value.kind == Kind::list) {
        merged.insert(merged.end(), value.children.begin(), value.children.end());
      } else {
        merged.push_back(std::move(value));
      }
    }
    for (const ConfigNode& source : merged) {
      if (source.kind != Kind::map)
        fail("{}: << takes a mapping, or a list of them, such as <<: *name", source.origin->place);
      for (size_t k = 0; k < source.keys.size(); ++k) {
        if (map.find(source.keys[k]) != nullptr) continue;
        map.keys.push_back(source.keys[k]);
        map.children.push_back(source.children[k]);
      }
    }
  }

  std::string name_;
  std::filesystem::path folder_;
  size_t nodes_ = 0;
  size_t text_bytes_ = 0;
};

/// YAML::Load ignores whatever follows the first document, and YAML::LoadAll never ends on a stray comma.
class DocumentFinder final : public YAML::EventHandler {
 public:
  static std::optional<YAML::Mark> second_in(const std::string& text) {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    DocumentFinder finder;
    const bool has_first = parser.HandleNextDocument(finder);
    return has_first && parser.HandleNextDocument(finder) ? std::optional(finder.start_) : std::nullopt;
  }

  void OnDocumentStart(const YAML::Mark& mark) override { start_ = mark; }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
  void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
  void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t, const std::string&) override {}
  void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}

 private:
  YAML::Mark start_;
};

void refuse_tabs(const std::string& text, const std::string& name) {
  const std::vector<std::string> lines = split(text, '\n');
  for (size_t k = 0; k < lines.size(); ++k) {
    const size_t content = lines[k].find_first_not_of(" \t\r");
    if (content != std::string::npos && lines[k][content] != '#' && lines[k].find('\t') < content) {
      fail("{}, line {}: a tab in the indent: YAML indents with spaces", name, k + 1);
    }
  }
}

void emit(YAML::Emitter& out, const ConfigNode& node) {
  if (node.kind == Kind::null) {
    out << YAML::Null;
  } else if (node.kind == Kind::scalar) {
    if (node.origin->is_quoted && node.as_unquoted().kind != Argument::Kind::text) out << YAML::DoubleQuoted;
    out << (node.origin->is_path ? node.as_path().string() : node.text);
  } else if (node.kind == Kind::list) {
    out << YAML::Flow << YAML::BeginSeq;
    for (const ConfigNode& child : node.children) emit(out, child);
    out << YAML::EndSeq;
  } else {
    if (node.keys.empty()) out << YAML::Flow;
    out << YAML::BeginMap;
    for (size_t k = 0; k < node.keys.size(); ++k)
      emit(out << YAML::Key << node.keys[k] << YAML::Value, node.children[k]);
    out << YAML::EndMap;
  }
}

void compare(const ConfigNode* before, const ConfigNode* now, const std::string& key, std::vector<std::string>& found) {
  const auto below = [&key](const std::string& name) { return key.empty() ? name : key + "." + name; };
  const auto shown = [](const ConfigNode* node) {
    return node == nullptr ? "not set" : to_yaml(*node, YamlStyle::flow);
  };
  const bool alike = before != nullptr && now != nullptr && before->kind == now->kind;
  if (alike && now->kind == Kind::map) {
    const size_t known = found.size();
    for (const std::string& name : now->keys) compare(before->find(name), now->find(name), below(name), found);
    for (const std::string& name : before->keys) {
      if (now->find(name) == nullptr) compare(before->find(name), nullptr, below(name), found);
    }
    // The order of these maps numbers the scenarios, and lays out the parameters.
    const bool ordered = key == "models" || key == "study.vary" || key.ends_with(".fields");
    if (ordered && found.size() == known && before->keys != now->keys) found.push_back(key + ": the order of its keys");
  } else if (alike && now->kind == Kind::list && before->children.size() == now->children.size()) {
    for (size_t k = 0; k < now->children.size(); ++k)
      compare(&before->children[k], &now->children[k], below(std::to_string(k)), found);
  } else {
    const bool same = alike && now->kind != Kind::list &&
                      (now->origin->is_path || before->text == now->text ||
                       (parse_number(now->text) && parse_number(now->text) == parse_number(before->text)));
    if (!same) found.push_back(fmt::format("{}: {} -> {}", key, shown(before), shown(now)));
  }
}

}  // namespace

const ConfigNode* ConfigNode::find(std::string_view key) const {
  const auto found = std::find(keys.begin(), keys.end(), key);
  return found == keys.end() ? nullptr : &children[found - keys.begin()];
}

void ConfigNode::set(const std::string& dotted_key, ConfigNode value) {
  ConfigNode* node = this;
  const std::vector<std::string> path = split(dotted_key, '.');
  if (path.size() > max_config_depth)
    fail("{}: the key is nested more than {} deep", value.origin->place, max_config_depth);
  for (const std::string& key : path) {
    const std::optional<double> index = parse_number(key);
    if (node->kind == Kind::list && index && *index >= 0 && *index < static_cast<double>(node->children.size())) {
      node = &node->children[static_cast<size_t>(*index)];
      continue;
    }
    if (key.empty() || (node->kind != Kind::map && node->kind != Kind::null)) {
      fail("{}: cannot set '{}': there is no mapping to hold '{}'", value.origin->place, dotted_key, key);
    }
    node->kind = Kind::map;
    const size_t at = std::find(node->keys.begin(), node->keys.end(), key) - node->keys.begin();
    if (at == node->keys.size()) {
      node->keys.push_back(key);
      node->children.emplace_back().origin->place = value.origin->place;
    }
    node = &node->children[at];
  }
  *node = std::move(value);
}

void ConfigNode::erase(std::string_view key) {
  const auto found = std::find(keys.begin(), keys.end(), key);
  if (found == keys.end()) return;
  children.erase(children.begin() + (found - keys.begin()));
  keys.erase(found);
}

std::filesystem::path ConfigNode::as_path() const {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(origin->folder / text));
}

Argument ConfigNode::as_unquoted() const {
  using Type = Argument::Kind;
  const std::string word = lower_case(text);
  if (word == "true" || word == "false") return {Type::flag, word == "true" ? 1.0 : 0.0};
  // The packages write these as their languages do.
  if (word == ".nan" || text == "NaN") return {Type::real, not_a_number};
  if (const std::string size = text.substr(text.starts_with('-') ? 1 : 0);
      size == ".inf" || size == "Inf" || size == "Infinity")
    return {Type::real, size == text ? infinity : -infinity};
  const std::optional<double> number = parse_number(text);
  if (!number) return {Type::text, 0, text};
  return {word.find_first_of(".e") == std::string::npos ? Type::integer : Type::real, *number};
}

ConfigNode parse_config(const std::string& text, const std::string& name, const std::filesystem::path& folder) {
  refuse_tabs(text, name);
  Converter converter(name, folder);
  try {
    if (const std::optional<YAML::Mark> extra = DocumentFinder::second_in(text)) {
      fail("{}: a second YAML document, or a stray sign: a config holds one mapping", converter.place(*extra));
    }
    const YAML::Node root = YAML::Load(fmt::format("{}\n{}\n", text, end_mark));
    return converter.convert(root, root.Mark(), 0);
  } catch (const YAML::Exception& error) {
    const std::vector<std::string> lines = split(text, '\n');
    const auto line = static_cast<size_t>(error.mark.line);
    const bool has_expression =
        line < lines.size() && lines[line].substr(0, lines[line].find(" #")).find_first_of("`?") != std::string::npos;
    fail("{}: not valid YAML ({}). {}", converter.place(error.mark), error.msg,
         has_expression ? quoting_advice : "Check the indent, brackets and quotes");
  }
}

std::string to_yaml(const ConfigNode& node, YamlStyle style) {
  YAML::Emitter out;
  if (style == YamlStyle::flow) out.SetMapFormat(YAML::Flow);
  emit(out, node);
  return out.c_str();
}

std::vector<std::string> differences(const ConfigNode& before, const ConfigNode& now) {
  std::vector<std::string> found;
  compare(&before, &now, "", found);
  return found;
}

}  // namespace whittle
