#include <fstream>

#include "config/yaml/setting.hpp"
#include "io/files.hpp"
#include "study/plan.hpp"
#include "support.hpp"

namespace whittle {
namespace {

ConfigNode parse(const std::string& text) { return parse_config(text, "a.yaml", WHITTLE_SOURCE_DIR "/configs"); }

std::string fault(const std::string& text) {
  return test::refusal([&text] { parse(text); });
}

TEST(Config, MergeKeysYieldToOwnKeysAndToEarlierSources) {
  const ConfigNode config = parse("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}");
  EXPECT_EQ(to_yaml(*config.find("c"), YamlStyle::flow), "{x: 3, y: 1, z: 2}");
}

TEST(Config, SettingOneUseOfAnAnchorLeavesTheOthers) {
  ConfigNode config = parse("a: &a {x: [1, 2]}\nb: *a");
  config.set("b.x.1", parse("5"));
  config.set("c.d", parse("{e: 1}"));
  EXPECT_EQ(to_yaml(config, YamlStyle::flow), "{a: {x: [1, 2]}, b: {x: [1, 5]}, c: {d: {e: 1}}}");
  EXPECT_EQ(differences(parse("a: {x: [1.0, 2]}\nb: {x: [1, 2]}\nf: 1"), config),
            (std::vector<std::string>{"b.x.1: 2 -> 5", "c: not set -> {d: {e: 1}}", "f: 1 -> not set"}));
}

TEST(Config, FaultsNameTheirLine) {
  EXPECT_TRUE(test::mentions(fault("# notes\n, a: 1"), "a.yaml, line 2: a second YAML document, or a stray sign"));
  EXPECT_TRUE(test::mentions(fault("a: 1\nb:\n\tc: 2"), "a.yaml, line 3: a tab"));
  EXPECT_TRUE(test::mentions(fault("a:\n    b: 1\n  c: 2"), "a.yaml, line 3: not valid YAML"));
  EXPECT_TRUE(
      test::mentions(fault("a: 1\nb: 2\na: 3"), "a.yaml, line 3: the key 'a' is repeated (first at a.yaml, line 1)"));
}

TEST(Config, LimitsStopExplosions) {
  std::string laughs = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  for (int k = 1; k < 15; ++k)
    laughs += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", k, k - 1);
  EXPECT_TRUE(test::mentions(fault(laughs), "once aliases are expanded"));
  EXPECT_TRUE(test::mentions(fault("a: &a [*a]"), "nested more than"));
  EXPECT_NE(fault(std::string(100000, '[')), "(accepted)");
}

TEST(Config, AMangledConfigIsEitherValidOrBadInput) {
  const std::string original = read_file(WHITTLE_SOURCE_DIR "/configs/classical/meuse.yaml");
  const std::vector<std::string> pieces = {":",     " ", "\n",  "[",  "]", "{",  "}", ",", "-1",   "0",
                                           "1e400", "~", "&a ", "*a", "'", "\t", "(", "`", "\xFF", "- "};
  Random random = test::stream(1);
  const test::ScratchFolder folder;
  std::filesystem::create_directory_symlink(WHITTLE_SOURCE_DIR "/configs/data", folder.path / "data");
  std::filesystem::create_directory(folder.path / "classical");
  const std::filesystem::path file = folder.path / "classical" / "a.yaml";
  size_t accepted = 0;
  for (int trial = 0; trial < 600; ++trial) {
    std::string text = original;
    text.replace(random.bits() % text.size(), random.bits() % 6, pieces[random.bits() % pieces.size()]);
    // Any other exception fails the test.
    const std::string message = test::refusal([&] {
      std::ofstream(file) << text;
      const Plan plan({}, file, {});
      const ConfigNode config = parse(plan.provenance().config);
      EXPECT_EQ(differences(parse(to_yaml(config)), config), std::vector<std::string>());
    });
    accepted += message == "(accepted)" ? 1 : 0;
    EXPECT_TRUE(message == "(accepted)" || message.find("line") != std::string::npos) << message;
  }
  EXPECT_GT(accepted, 20);
  EXPECT_LT(accepted, 300);
}

}  // namespace
}  // namespace whittle
