// libFuzzer's entry to our own parsers. The variable WHITTLE_FUZZ names one. Any input may be refused, and nothing else
// may go wrong.

#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "config/config.hpp"
#include "io/expression.hpp"
#include "io/files.hpp"
#include "io/journal.hpp"
#include "io/table_file.hpp"
#include "io/time_column.hpp"
#include "io/workbook/sheet.hpp"
#include "model/fit_state.hpp"
#include "numerics/text.hpp"
#include "results/result_file.hpp"
#include "results/stored_fit.hpp"

namespace whittle {
namespace {

void allow_refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError&) {
    return;
  } catch (const NumericalError&) {
    return;
  }
}

std::filesystem::path written(const std::string& bytes) {
  std::filesystem::path path = fmt::format("fuzz-{}.input", getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

void tables(const std::string& bytes) {
  const Table table = read_table({"table", bytes});
  table.as_columns();
  for (size_t k = 0; k < table.columns().size(); ++k) allow_refusal([&] { table.likely_no_data(k); });
}

/// The input holds the members of the archive, parted by form feeds.
void workbooks(const std::string& bytes) {
  std::vector<std::string> parts = split(bytes, '\f');
  parts.resize(5);
  const Archive members = {{"xl/worksheets/sheet1.xml", parts[0]},   {"xl/styles.xml", parts[1]},
                           {"xl/sharedStrings.xml", parts[2]},       {"xl/workbook.xml", parts[3]},
                           {"xl/_rels/workbook.xml.rels", parts[4]}, {"content.xml", parts[0]}};
  for (const auto read : {read_xlsx, read_ods}) {
    allow_refusal([&] {
      for (const Sheet& sheet : read(members)) sheet.csv();
    });
  }
}

void dates(const std::string& bytes) {
  const Table table("dates", Layer{{Column{"t", {}, split(bytes, '\n')}}});
  allow_refusal([&] { read_times(table, "t", {}, "format"); });
  for (const TimeFormat format :
       {TimeFormat::date, TimeFormat::ymd, TimeFormat::dmy, TimeFormat::mdy, TimeFormat::months}) {
    allow_refusal([&] { read_times(table, "t", format, "format"); });
    allow_refusal([&] { read_time(bytes, format); });
  }
}

void expressions(const std::string& bytes) {
  evaluate(Table("table", std::string_view("x,y,odd name,gear\n1,2,3,trawl\n4,NA,6,line\n-1,0,9,trawl\n")), bytes);
}

void polygons(const std::string& bytes) {
  const std::string file = written(bytes).string();
  for (const char* frame : {"lonlat: false", "lonlat: true"}) {
    allow_refusal([&] {
      Config(
          Communicator(), {},
          {fmt::format("data={{file: {}/configs/data/ozone_week.csv, coordinates: [lon, lat], response: ozone, {}}}",
                       WHITTLE_SOURCE_DIR, frame),
           "models.m={}",
           fmt::format("predict={{grid: {{cells: [8, 8], mask: {0}}}, areas: {{polygons: {0}, name: name}}}}", file)})
          .job(0);
    });
  }
}

void journals(const std::string& bytes) {
  Journal journal(written(bytes), Journal::Access::read);
  while (journal.next()) continue;
}

void damage(Record& record, std::span<const std::uint8_t, 3> edit) {
  constexpr std::array numbers = {0.0, -1.0, 1.0, 2.0, 3.0, 0.5, 1e3, 1e18, -1e300, infinity, not_a_number};
  const auto entry = std::next(record.arrays().begin(), (edit[0] + 256 * (edit[1] / 8)) % record.arrays().size());
  Array& array = entry->second;
  const size_t at = array.size() == 0 ? 0 : edit[2] / numbers.size() % array.size();
  if (edit[1] % 8 == 0) {
    record.arrays().erase(entry);
  } else if (edit[1] % 8 <= 2) {
    array = Array::blank(edit[1] % 8 == 1 ? array.type : Array::Type::text, {edit[2] % size_t{5}});
  } else if (!array.numbers.empty()) {
    array.numbers[at] = array.type == Array::Type::number ? numbers[edit[2] % numbers.size()] : edit[2] * edit[2] - 2;
  } else if (!array.texts.empty()) {
    array.texts[at] = std::array{"", "none", "exact", "bayes", "x"}[edit[2] % 5];
  }
}

/// HDF5 parses the bytes of a result, so the input is a list of edits to the data sets of the one that
/// WHITTLE_FUZZ_RESULT names.
void stored_fits(const std::string& bytes) {
  static const StoredFits sound(Communicator(), std::getenv("WHITTLE_FUZZ_RESULT"));
  Record record = *sound.record;
  const std::vector<std::uint8_t> edits(bytes.begin(), bytes.end());
  for (size_t k = 0; k + 3 <= std::min<size_t>(edits.size(), 9); k += 3)
    damage(record, std::span(edits).subspan(k).first<3>());
  const std::string image = result_image(sound.provenance, record);
  const StoredFits fits(Communicator(), "result", image);
  for (const std::string& name : fits.model_names()) {
    const Fit fit = fits.restore(name, fits.prepare(name, Communicator()), Team());
    if (fits.data.responses.empty()) fit.predict(fits.data.sites.subset(std::vector<size_t>{0}), {.draws = 2});
  }
}

}  // namespace
}  // namespace whittle

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, size_t size) {
  using namespace whittle;
  static const std::map<std::string, void (*)(const std::string&)> parsers = {
      {"tables", tables},           {"workbooks", workbooks}, {"dates", dates},
      {"expressions", expressions}, {"polygons", polygons},   {"journals", journals},
      {"stored-fits", stored_fits}};
  allow_refusal([&] { parsers.at(std::getenv("WHITTLE_FUZZ"))({bytes, size}); });
  return 0;
}
