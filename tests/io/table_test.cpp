#include "io/table.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

Vector column_of(std::string_view text, const char* name, const TableFormat& format = {}) {
  const Table table("t.csv", text, format);
  return table.numbers(table.require(name));
}

void expect_refusal(std::string_view text, std::initializer_list<const char*> words) {
  try {
    column_of(text, "z");
    ADD_FAILURE() << "accepted: " << text;
  } catch (const InputError& error) {
    for (const char* word : words) EXPECT_NE(std::string(error.what()).find(word), std::string::npos) << error.what();
  }
}

TEST(Table, EveryWayOfSavingGivesTheSameNumbers) {
  for (const char* text : {
           "x,y,z\n1,2,1234.5\n3,4,-0.25\n",
           "\xEF\xBB\xBFx;y;z\r\n1;2;1234,5\r\n3;4;-0,25\r\n;;\r\n",
           "x\ty\tz\r1\t2\t1234,5\r3\t4\t\u22120,25",
           "  x   y        z\n  1   2   1234.5\n  3   4    -0.25\n",
           "X , Y , Z \n1 , 2 , 1234.5\n3 , 4 , -.25\n",
           "x,y,z\n1,2,\"1234,5\"\n3,4,\"-0,25\"\n",
           "x,y,z\n1,2,\"1,234.5\"\n3,4,-2.5D-1\n",
           "sep=;\nx;y;z\n1;2;1.234,5\n3;4;-0,25\n",
           "Rain, summer, draft\n\n# it's \"rough\nx,y,z\n1,2,1234.5\n\n# more\n3,4,-0.25\nSource: a survey\n",
           "Survey of 1990;;\n;;\nx;y;z\n(m);(m);(mm)\n1;2;1 234,5\n3;4;-0,25\n",
           "\"\",\"x\",\"y\",\"z\"\n\"1\",1,2,1234.5\n\"2\",3,4,-0.25\n",
           "\"x\" \"y\" \"z\"\n\"1\" 1 2 1234.5\n\"2\" 3 4 -0.25\n",
           "# x y z\n1 2 1234.5\n3 4 -0.25\n",
           "x,y,z\n1,2,1234.5,\n3,4,-0.25,\n",
           "x,y,z,2019,2020,2021,2022\n1,2,1234.5,0,0,0,0\n3,4,-0.25,0,0,0,0\n",
           "note,y,z\n\"a, \"\"b\"\"\nc\",2,1234.5\n5\" pipe,4,-0.25\n",
           "A title\n3\nx\ny\nz\n1 2 1234.5\n3 4 -0.25\n",
       }) {
    EXPECT_EQ(column_of(text, "z"), (Vector{1234.5, -0.25})) << text;
  }
}

TEST(Table, NamesSurviveTheirEncoding) {
  EXPECT_EQ(column_of("x;H\xF6he \x80\n1;2\n", "Höhe €"), Vector{2});
  EXPECT_EQ(column_of("x;\xE6\n1;2\n", "ж", {.encoding = "windows-1251"}), Vector{2});
  std::string wide;
  for (const char letter : std::string("x\t\xF6\r\n1\t2\r\n")) wide += {letter, '\0'};
  for (const std::string& bytes : {wide, "\xFF\xFE" + wide}) EXPECT_EQ(column_of(bytes, "ö"), Vector{2});
}

TEST(Table, MissingAndDeclaredValuesAreNaN) {
  const Vector z =
      column_of("x,z\n1,NA\n2,\n3,nan\n4,-9999.0\n5,<0.5\n6,#N/A\n7,8\n", "z", {.no_data = {"-9999", "<0.5"}});
  ASSERT_EQ(z.size(), 7U);
  for (size_t row = 0; row < 6; ++row) EXPECT_TRUE(std::isnan(z[row])) << row;
  EXPECT_EQ(z[6], 8);
}

TEST(Table, WhatIsUnclearIsNamed) {
  expect_refusal("x,y,z\n1,2,3\n1,2,<0.5\n", {"line 3", "'<0.5'", "'z'"});
  expect_refusal("x,y,z\n1,2,12 mm\n1,2,4\n", {"line 2", "'12 mm'"});
  expect_refusal("x;y;z\n1;2;1.234\n3;4;987\n", {"line 2", "1.234", "decimal"});
  expect_refusal("x;y;z\n1;2;1,234\n3;4;987\n", {"line 2", "decimal"});
  expect_refusal("x;y;z\n1;2;1,5\n3;4;2.5\n", {"line 2", "line 3"});
  expect_refusal("x,y,z\n1,2,3,5\n2,4,4,5\n", {"line 2", "decimal comma"});
  expect_refusal("x,y,z\n1,2,3\n4,5,6\n7,8\n", {"line 4"});
  expect_refusal("x,y,z\n1,2,3\n4,\"5,6\n", {"line 3", "quote"});
  expect_refusal("1,2,3\n4,5,6\n", {"header"});
  expect_refusal("PK\x03\x04", {"CSV"});
  EXPECT_EQ(column_of("x;y;z\n1;2;1.234\n3;4;987\n", "z", {.decimal = DecimalMark::comma}), (Vector{1234, 987}));
}

TEST(Table, WhatMayBeLostOrMistakenIsReported) {
  const std::string text = "id,x,z\na,1,2\n#b,2,3\nc,3,-9999\nd,4,5\n";
  const Table table("t.csv", text);
  EXPECT_EQ(table.doubts().size(), 1U);
  EXPECT_EQ(table.likely_no_data(2), -9999);
  EXPECT_EQ(table.likely_no_data(1), std::nullopt);
  EXPECT_EQ(Table("t.csv", text, {.comments = false}).rows(), 4U);
}

/// Numbers, and a text that holds them in a random dialect.
struct Saved {
  explicit Saved(std::mt19937& random) : values(3 + random() % 20, 2 + random() % 4) {
    const std::string separator = std::vector<std::string>{",", ";", "\t", "   ", "|", ", "}[random() % 6];
    const bool comma = random() % 2 == 0;
    const std::string quote = (comma && separator[0] == ',') || random() % 4 == 0 ? "\"" : "";
    const std::string end = std::vector<std::string>{"\n", "\r\n", "\r", "\n\n"}[random() % 4];
    if (random() % 3 == 0) text = "Measured in the field" + end + "# checked" + end;
    std::vector<std::string> cells;
    for (size_t j = 0; j < values.columns(); ++j) cells.push_back(fmt::format("{0}c{1}{0}", quote, j));
    text += join(cells, separator) + end;
    for (size_t i = 0; i < values.rows(); ++i) {
      for (size_t j = 0; j < values.columns(); ++j) {
        const bool missing = i > 1 && random() % 10 == 0;
        values(i, j) = missing ? not_a_number : (static_cast<double>(random() % 2'000'000) - 1e6) / 100;
        cells[j] = missing ? "NA" : fmt::format("{0}{1:.2f}{0}", quote, values(i, j));
        if (comma) std::ranges::replace(cells[j], '.', ',');
      }
      text += join(cells, separator) + end;
    }
  }

  Matrix values;
  std::string text;
};

TEST(TableProperty, RandomDialectsReadBackExactly) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 1500; ++trial) {
    const Saved saved(random);
    SCOPED_TRACE(saved.text);
    const Table table("t.csv", saved.text);
    ASSERT_EQ(table.rows(), saved.values.rows());
    for (size_t j = 0; j < saved.values.columns(); ++j) {
      const Vector read = table.numbers(table.require(fmt::format("c{}", j)));
      for (size_t i = 0; i < read.size(); ++i)
        ASSERT_TRUE(read[i] == saved.values(i, j) || (std::isnan(read[i]) && std::isnan(saved.values(i, j))));
    }
  }
}

TEST(TableProperty, DamageIsReadOrRefusedByName) {
  std::mt19937 random(2);
  const std::string letters = ",;\t \"\n#.-e0\xFF";
  int refused = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string text = Saved(random).text;
    for (int hit = 0; hit < 3; ++hit) text[random() % text.size()] = letters[random() % letters.size()];
    if (trial % 3 == 0) text.resize(random() % text.size());
    try {
      const Table table("t.csv", text);
      for (size_t j = 0; j < table.columns().size(); ++j) ASSERT_EQ(table.numbers(j).size(), table.rows());
    } catch (const InputError& error) {
      ASSERT_TRUE(std::string(error.what()).starts_with("t.csv")) << error.what();
      ++refused;
    }
  }
  EXPECT_GT(refused, 0);
  EXPECT_LT(refused, 1500);
}

}  // namespace
}  // namespace whittle
