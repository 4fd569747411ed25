#include "client/cli/io/history_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <span>

#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"
#include "core/model/error.hpp"
#include "core/model/version.hpp"

namespace strata::cli {
namespace {

// RFC 3339, in UTC.
std::string time_of(const Value& versioned) {
  namespace chrono = std::chrono;
  const chrono::sys_time<chrono::microseconds> time{
      chrono::microseconds(number_in(member(versioned, "timestamp")))};
  const chrono::sys_days midnight = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(midnight);
  const chrono::hh_mm_ss clock(time - midnight);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

std::int64_t version_of(const Value& versioned) { return number_in(member(versioned, "version")); }

std::string value_or_deleted(const Value& versioned) {
  const Value* value = versioned.find("value");
  return value != nullptr ? render_data(*value) : "(deleted)";
}

bool is_in_stream(const Value& record) {
  const Value& primitive = member(record, "primitive");
  return primitive == Value("event") || primitive == Value("trace");
}

// Such as `kv "a"`, `vector "notes"/"a"`, `collection "notes"` or `trace`.
std::string record_name(const Value& record) {
  const auto& primitive = member(record, "primitive").as<std::string>();
  if (primitive == "trace") return primitive;
  const Value* collection = record.find("collection");
  if (collection != nullptr && member(record, "key") == Value(""))
    return "collection " + render_data(*collection);
  return fmt::format("{} {}{}", printable(primitive),
                     collection != nullptr ? render_data(*collection) + '/' : "",
                     render_data(member(record, "key")));
}

std::string trace_line(const Value& trace) {
  const Value& value = member(trace, "value");
  const Value& metadata = member(value, "metadata");
  return fmt::format("{} {}{}\n", version_of(trace), render_data(member(value, "type")),
                     metadata.is_null() ? "" : ' ' + render_data(metadata));
}

}  // namespace

const Value& member(const Value& result, std::string_view name) {
  if (const Value* found = result.find(name)) return *found;
  throw Error(reason::bad_envelope, fmt::format("the server's result has no {}", name));
}

std::int64_t number_in(const Value& version) {
  if (const auto* number = version.get_if<std::int64_t>()) return *number;
  if (const auto tagged = version_from(version)) return static_cast<std::int64_t>(tagged->value);
  throw Error(reason::bad_param, render_data(version) + " is neither a number nor a Version");
}

std::string commit_text(const Value& commit) {
  const std::string lead = fmt::format("{}  {}", version_of(commit), time_of(commit));
  std::string text;
  for (const Value& change : member(commit, "changes").as<Array>()) {
    const std::string sequence = is_in_stream(change) ? fmt::format(" #{}", version_of(change)) : "";
    text += fmt::format("{}  {}{}  {}\n", lead, record_name(change), sequence, value_or_deleted(change));
  }
  return text;
}

std::string difference_text(const Value& item) {
  const Value* before = item.find("before");
  const Value* after = item.find("after");
  if (before == nullptr)
    return fmt::format("+ {}  {}\n", record_name(item), render_data(member(item, "after")));
  if (after == nullptr) return fmt::format("- {}  {}\n", record_name(item), render_data(*before));
  return fmt::format("~ {0}  {1}{2} -> {1}{3}\n", record_name(item), is_in_stream(item) ? "#" : "",
                     render_data(*before), render_data(*after));
}

std::string history_table(const Array& versions) {
  constexpr std::string_view kHeading = "VERSION";
  const std::size_t width =
      std::max(kHeading.size(), versions.empty() ? 0 : std::to_string(version_of(versions.front())).size());
  const auto row = [&](const auto& version, std::string_view time, std::string_view value) {
    return fmt::format("{:<{}}  {:<27}  {}\n", version, width, time, value);
  };
  std::string text = row(kHeading, "TIME", "VALUE");
  for (const Value& each : versions) text += row(version_of(each), time_of(each), value_or_deleted(each));
  return text;
}

std::string tree_text(const Array& nodes) {
  if (nodes.empty()) return std::string(kNil) + '\n';
  const auto parent_of = [](const Value& node) { return number_in(member(node, "parent")); };
  const std::span descendants = std::span(nodes).subspan(1);
  std::map<std::int64_t, const Value*> last_child;
  for (const Value& node : descendants) last_child[parent_of(node)] = &node;

  std::string text = trace_line(member(nodes.front(), "trace"));
  // The order is depth first, so a parent's margin is always the start of the latest one.
  std::string margin;
  std::map<std::int64_t, std::size_t> margin_size;
  for (const Value& node : descendants) {
    const Value& trace = member(node, "trace");
    const bool is_last = last_child[parent_of(node)] == &node;
    margin.resize(margin_size[parent_of(node)]);
    text += margin + (is_last ? "└─ " : "├─ ") + trace_line(trace);
    margin += is_last ? "   " : "│  ";
    margin_size[version_of(trace)] = margin.size();
  }
  return text;
}

}  // namespace strata::cli
