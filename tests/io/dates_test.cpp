#include "io/dates.hpp"

#include "io/time_column.hpp"
#include "support.hpp"

namespace whittle {
namespace {

// 2020-01-06, as `date -u -d 2020-01-06 +%s` gives it, over 86400.
constexpr double epiphany = 18267;

TimeColumn read(const std::vector<std::string>& cells, std::optional<TimeFormat> format = {}) {
  std::string text = "v\tt\n";
  for (const std::string& cell : cells) text += "1\t" + cell + "\n";
  return read_times(Table("d.tsv", text), "t", format, "data.time_format");
}

std::string refusal(const std::vector<std::string>& cells, std::optional<TimeFormat> format = {}) {
  return test::refusal([&] { read(cells, format); });
}

TEST(Dates, AreReadAsPeopleWriteThem) {
  for (const char* day : {"2020-01-06", "2020/1/6", "2020.01.06", "20200106", "6 Jan 2020", "06-JAN-20", "06Jan2020",
                          "January 6, 2020", "Mon, 6th of January 2020", "2020-Jan-06", "2020-01-05 24:00"})
    EXPECT_EQ(read({day}).values, Vector{epiphany}) << day;
  for (const char* instant :
       {"2020-01-06T18:00:00Z", "2020-01-06 18:00", "2020-01-06 6:00 PM", "2020-01-06T19:30:00.000+01:30",
        "2020-01-06 13:00:00 -0500", "20200106T180000", "202001061800", "2020-01-06T18", "2020-01-07 03:00 UTC+9"})
    EXPECT_EQ(read({instant}).values, Vector{epiphany + 0.75}) << instant;
  for (const char* month : {"2020-01", "01/2020", "Jan 2020"})
    EXPECT_EQ(read({month}).values, Vector{epiphany - 5}) << month;
  EXPECT_EQ(read({"2020-01-06 12:00 am", "1969-12-31", "2000-03-01"}).values, (Vector{epiphany, -1, 11017}));
}

TEST(Dates, TakeTheirOrderFromAnyRowThatShowsIt) {
  const TimeColumn european = read({"06.01.2020", "NA", "13.01.2020"});
  EXPECT_EQ(european.format, TimeFormat::dmy);
  EXPECT_EQ(european.values[0], epiphany);
  EXPECT_TRUE(std::isnan(european.values[1]));
  EXPECT_EQ(read({"1/6/20", "1/13/20"}).values, (Vector{epiphany, epiphany + 7}));
  EXPECT_EQ(read({"01/06/2020"}, TimeFormat::mdy).values, Vector{epiphany});
  EXPECT_EQ(read({"01/01/2020"}).values, Vector{epiphany - 5});
}

TEST(Dates, ThatAreAmbiguousOrWrongAreRefusedByLine) {
  EXPECT_TRUE(test::mentions(refusal({"01/01/2020", "06/01/2020"}),
                             "line 3: '06/01/2020' in column 't' could be 2020-01-06 or 2020-06-01"));
  EXPECT_TRUE(test::mentions(refusal({"06/01/2020"}), "set `data.time_format` to dmy or mdy"));
  EXPECT_TRUE(test::mentions(refusal({"13/01/20"}), "to ymd or dmy"));
  EXPECT_TRUE(test::mentions(refusal({"13/01/2020", "01/14/2020"}), "line 3: '01/14/2020' in column 't' has its day"));
  EXPECT_TRUE(test::mentions(refusal({"2020-02-29", "2021-02-29"}), "line 3: '2021-02-29' in column 't' is no day"));
  EXPECT_TRUE(test::mentions(refusal({"20200130", "20200131", "20200132"}), "If these are numbers"));
  EXPECT_TRUE(test::mentions(refusal({"13/01/2020"}, TimeFormat::mdy), "in the order mdy"));
  for (const char* slip : {"43836", "2020-01-06 10:00 EST", "2020-01-06 25:00", "soon", "2020-01-06 10:61"})
    EXPECT_TRUE(test::mentions(refusal({"2020-01-06", "2020-01-07", slip}), "line 4")) << slip;
}

TEST(Dates, LeaveNumbersAlone) {
  EXPECT_EQ(read({"2020.5", "2020.01", "-3", "1e3", "12345678"}).values, (Vector{2020.5, 2020.01, -3, 1e3, 12345678}));
  EXPECT_EQ(read({"1987,5", "1988,25"}).values, (Vector{1987.5, 1988.25}));
  EXPECT_EQ(read({"20200106"}, TimeFormat::number).values, Vector{20200106});
}

TEST(Dates, ComeBackFromTheirText) {
  EXPECT_EQ(format_date(epiphany), "2020-01-06");
  EXPECT_EQ(format_date(-0.25), "1969-12-31T18:00:00Z");
  Random random = test::stream(1);
  for (int k = 0; k < 500; ++k) {
    const double days = 1e5 * (random.uniform() - 0.5);
    ASSERT_NEAR(read_time(format_date(days), TimeFormat::date), days, 1e-8);
  }
}

}  // namespace
}  // namespace whittle
