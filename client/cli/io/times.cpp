#include "client/cli/io/times.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <ctime>
#include <optional>
#include <regex>
#include <string>

#include "client/cli/io/console.hpp"
#include "client/timestamps.hpp"
#include "core/model/error.hpp"

namespace strata::cli {
namespace {

namespace chrono = std::chrono;
using namespace std::chrono_literals;
using chrono::microseconds;
using Time = chrono::sys_time<microseconds>;

// std::regex recurses on each character.
constexpr std::size_t kLongestTime = 100;

// 0 for a part that was left out.
int number_of(const std::ssub_match& digits) { return digits.matched ? std::stoi(digits.str()) : 0; }

std::optional<chrono::sys_days> calendar_date(chrono::year year, int month, int day) {
  const chrono::year_month_day date = year / month / day;
  return date.ok() ? std::optional(chrono::sys_days(date)) : std::nullopt;
}

// Nothing unless that day is in `year`.
std::optional<chrono::sys_days> within(chrono::year year, chrono::sys_days day) {
  return chrono::year_month_day(day).year() == year ? std::optional(day) : std::nullopt;
}

// Week 1 holds January 4, and a week belongs to the year of its Thursday.
std::optional<chrono::sys_days> week_date(chrono::year year, int week, int weekday) {
  const chrono::sys_days fourth(year / 1 / 4);
  const chrono::sys_days monday =
      fourth - (chrono::weekday(fourth) - chrono::Monday) + chrono::weeks(week - 1);
  if (!within(year, monday + chrono::days(3))) return std::nullopt;
  return monday + chrono::days(weekday - 1);
}

// 2026, 2026-03-01, 2026-03, 2026-060 or 2026-W09-7; all but the third also without hyphens.
std::optional<chrono::sys_days> date_of(const std::string& text) {
  static const std::regex form(R"((\d{4})(?:-?(\d\d)-?(\d\d)|-(\d\d)|-?(\d{3})|-?w(\d\d)(?:-?([1-7]))?)?)");
  std::smatch part;
  if (!std::regex_match(text, part, form)) return std::nullopt;
  const chrono::year year(number_of(part[1]));
  if (text.size() == 4) return calendar_date(year, 1, 1);
  if (part[2].matched) return calendar_date(year, number_of(part[2]), number_of(part[3]));
  if (part[4].matched) return calendar_date(year, number_of(part[4]), 1);
  if (part[5].matched) return within(year, chrono::sys_days(year / 1 / 0) + chrono::days(number_of(part[5])));
  return week_date(year, number_of(part[6]), std::max(number_of(part[7]), 1));
}

// 14:30:05, 14:30 or 14, also without colons. The last part may have a fraction, which is rounded down.
std::optional<microseconds> time_of_day(const std::string& text) {
  static const std::regex form(R"((\d\d)(?::?([0-5]\d)(?::?([0-5]\d|60))?)?(?:[.,](\d+))?)");
  std::smatch part;
  if (!std::regex_match(text, part, form)) return std::nullopt;
  const microseconds last_unit = part[3].matched ? 1s : part[2].matched ? 1min : 1h;
  const std::int64_t billionths = std::stoll((part[4].str() + "000000000").substr(0, 9));
  const microseconds time = number_of(part[1]) * 1h + number_of(part[2]) * 1min + number_of(part[3]) * 1s +
                            last_unit * billionths / 1'000'000'000;
  // 24:00 is the end of the day.
  return number_of(part[1]) < 24 || time == 24h ? std::optional(time) : std::nullopt;
}

// Nothing if local clocks skip that time, or show it twice.
std::optional<Time> from_local(Time shown) {
  const std::time_t whole = chrono::floor<chrono::seconds>(shown).time_since_epoch().count();
  std::optional<Time> found;
  for (const int is_summer : {0, 1}) {
    std::tm fields{};
    ::gmtime_r(&whole, &fields);
    fields.tm_isdst = is_summer;
    const std::time_t guess = std::mktime(&fields);
    if (guess + fields.tm_gmtoff != whole) continue;
    const Time time = shown - chrono::seconds(fields.tm_gmtoff);
    if (found && *found != time) return std::nullopt;
    found = time;
  }
  return found;
}

std::optional<Time> iso_time(std::string_view label, const std::string& text) {
  static const std::regex form(
      R"(([-\dw]+)(?:[t ]([\d:.,]+) ?(?:(z|utc)|([-+])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?)");
  std::smatch part;
  if (!std::regex_match(text, part, form)) return std::nullopt;
  const std::optional<chrono::sys_days> date = date_of(part[1]);
  const std::optional<microseconds> time = part[2].matched ? time_of_day(part[2]) : 0us;
  if (!date || !time) return std::nullopt;
  const Time shown = *date + *time;
  const chrono::minutes offset = number_of(part[5]) * 1h + number_of(part[6]) * 1min;
  if (part[3].matched || part[4].matched) return part[4].str() == "-" ? shown + offset : shown - offset;
  if (const std::optional<Time> local = from_local(shown)) return local;
  throw UsageError(fmt::format(
      "{}: local clocks skip that time or show it twice; end it with Z or an offset such as +01:00", label));
}

std::optional<microseconds> unit_named(std::string_view name) {
  struct Unit {
    std::array<std::string_view, 5> names;
    microseconds length;
  };
  static constexpr auto kUnits = std::to_array<Unit>({{{"ms", "millisecond", "milliseconds"}, 1ms},
                                                      {{"s", "sec", "secs", "second", "seconds"}, 1s},
                                                      {{"m", "min", "mins", "minute", "minutes"}, 1min},
                                                      {{"h", "hr", "hrs", "hour", "hours"}, 1h},
                                                      {{"d", "day", "days"}, 24h},
                                                      {{"w", "week", "weeks"}, 7 * 24h}});
  for (const Unit& unit : kUnits) {
    if (std::ranges::count(unit.names, name) > 0) return unit.length;
  }
  return std::nullopt;
}

// 10m ago, 1h30m ago, 1.5 days ago or now. Case counts, since 1M could be meant for a month.
std::optional<Time> relative_time(std::string text) {
  const Time now = chrono::floor<microseconds>(chrono::system_clock::now());
  if (text == "now") return now;
  if (!text.ends_with(" ago")) return std::nullopt;
  static const std::regex form(R"((\d+(?:\.\d+)?) *([a-z]+) *(.*))");
  chrono::duration<double, std::micro> age{0};
  for (std::smatch part; text != "ago"; text = part[3].str()) {
    double count = 0;
    if (!std::regex_match(text, part, form) || !absl::SimpleAtod(part[1].str(), &count)) return std::nullopt;
    const std::optional<microseconds> unit = unit_named(part[2].str());
    if (!unit) return std::nullopt;
    age += count * *unit;
  }
  return age < now.time_since_epoch() ? now - chrono::round<microseconds>(age) : Time();
}

std::optional<Time> parse_time(std::string_view label, const std::string& text) {
  if (text.size() > kLongestTime) return std::nullopt;
  if (const std::optional<Time> time = relative_time(text)) return time;
  // ISO 8601 itself writes an offset with the minus sign.
  return iso_time(label, absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"\u2212", "-"}}));
}

}  // namespace

std::int64_t time_from_argument(std::string_view label, std::string_view text) {
  const std::string trimmed(absl::StripAsciiWhitespace(std::string(text)));
  if (const std::optional<Time> time = parse_time(label, trimmed)) {
    // Nothing was written so long ago, and the number would be taken for one in another unit.
    const std::int64_t timestamp = time->time_since_epoch().count();
    return timestamp < client::kLeastInMicroseconds ? 0 : timestamp;
  }
  if (std::int64_t number = 0; absl::SimpleAtoi(trimmed, &number)) {
    client::check_timestamp(label, number);
    return number;
  }
  // As `date +%s.%N` prints it.
  if (std::int64_t whole = 0; absl::SimpleAtoi(trimmed.substr(0, trimmed.find('.')), &whole)) {
    client::check_timestamp(label, whole);
  }
  throw UsageError(
      fmt::format("{} must be a time such as 2026-03-01T14:30:00Z or '10m ago', or microseconds since the "
                  "Unix epoch, not {}",
                  label, in_quotes(text)));
}

}  // namespace strata::cli
