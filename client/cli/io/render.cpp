#include "client/cli/io/render.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "client/cli/io/console.hpp"
#include "core/model/version.hpp"
#include "protocol/base64.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

using Parts = std::vector<std::string>;
using protocol::ResultShape;

constexpr std::size_t kWidth = 100;
// The fields of a report that hold users' data, in which nothing is a Version.
constexpr std::array<std::string_view, 5> kDataFields{"value", "metadata", "results", "before", "after"};
// These fields come after any others, in this order.
constexpr std::array<std::string_view, 9> kOrderedFields{
    "primitive", "collection", "key", "before", "after", "value", "version", "timestamp", "changes"};

std::string on_one_line(std::string_view open, const Parts& parts, std::string_view close) {
  std::string out(open);
  for (const std::string& part : parts) out.append(&part == parts.data() ? "" : ", ").append(part);
  return out.append(close);
}

std::string on_many_lines(char open, const Parts& parts, char close) {
  std::string out(1, open);
  for (const std::string& part : parts) {
    out += &part == parts.data() ? "\n  " : ",\n  ";
    for (const char letter : part) out.append(1, letter).append(letter == '\n' ? "  " : "");
  }
  return out + (parts.empty() ? "" : "\n") + close;
}

template <class Render>
Parts each_of(const Array& items, Render render_item) {
  Parts parts;
  parts.reserve(items.size());
  for (const Value& item : items) parts.push_back(render_item(item));
  return parts;
}

std::string real(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "+Infinity" : "-Infinity";
  return render_json(number);
}

std::string data_or_nil(const Value* value) {
  return value != nullptr ? render_data(*value) : std::string(kNil);
}

std::string value_of_versioned(const Value& versioned) { return data_or_nil(versioned.find("value")); }

bool holds_objects(const Array& items) { return !items.empty() && items.front().is<Object>(); }

// As data, but a wide Object gets a line for each member, and a wide Array of Objects for each item.
std::string plain(const Value& value) {
  std::string line = render_data(value);
  if (line.size() <= kWidth) return line;
  if (const auto* members = value.get_if<Object>()) {
    Parts parts;
    for (const auto& [key, member] : *members) parts.push_back(render_json(key) + ": " + plain(member));
    return on_many_lines('{', parts, '}');
  }
  const auto* items = value.get_if<Array>();
  return items != nullptr && holds_objects(*items) ? on_many_lines('[', each_of(*items, render_data), ']')
                                                   : line;
}

std::string report_line(const Value& value);

template <class Render>
Parts fields_of(const Object& fields, Render render_field) {
  Parts parts;
  const auto add = [&](std::string_view name, const Value& field) {
    const bool is_data = std::ranges::count(kDataFields, name) != 0;
    parts.push_back(printable(name) + ": " + (is_data ? render_data(field) : render_field(field)));
  };
  for (const auto& [name, field] : fields) {
    if (std::ranges::count(kOrderedFields, name) == 0) add(name, field);
  }
  for (const std::string_view name : kOrderedFields) {
    if (const Value* field = fields.find(name)) add(name, *field);
  }
  return parts;
}

std::string report_line(const Value& value) {
  if (const auto version = version_from(value)) return std::to_string(version->value);
  if (const auto* items = value.get_if<Array>()) return on_one_line("[", each_of(*items, report_line), "]");
  const auto* fields = value.get_if<Object>();
  if (fields == nullptr || fields->empty()) return render_data(value);
  return on_one_line("{ ", fields_of(*fields, report_line), " }");
}

std::string report_field(const Value& value) {
  const auto* items = value.get_if<Array>();
  if (items == nullptr || !holds_objects(*items)) return report_line(value);
  return on_many_lines('[', each_of(*items, report_line), ']');
}

std::string whole_report(const Value& value) {
  const auto* fields = value.get_if<Object>();
  return fields != nullptr ? on_many_lines('{', fields_of(*fields, report_field), '}') : report_field(value);
}

}  // namespace

std::string render_json(const Value& value) { return printable(protocol::json().encode(value)); }

std::string render_data(const Value& value) {
  switch (value.type()) {
    case ValueType::Float: return real(value.as<double>());
    case ValueType::Bytes: return "<bytes:" + protocol::base64_encode(value.as<Bytes>().data) + ">";
    case ValueType::Array: return on_one_line("[", each_of(value.as<Array>(), render_data), "]");
    case ValueType::Object: {
      Parts parts;
      for (const auto& [key, member] : value.as<Object>())
        parts.push_back(render_json(key) + ": " + render_data(member));
      return on_one_line("{", parts, "}");
    }
    default: return render_json(value);
  }
}

std::string render_versioned(const Value& versioned) {
  if (!versioned.is<Object>()) return std::string(kNil);
  Parts parts = fields_of(versioned.as<Object>(), report_line);
  if (versioned.find("value") == nullptr) parts.insert(parts.begin(), "value: " + std::string(kNil));
  return on_one_line("{ ", parts, " }");
}

std::string render(const protocol::OpSpec& op, const Value& result) {
  if (result.is_null()) {
    const bool has_no_result = op.shape == ResultShape::Nothing || op.shape == ResultShape::Version;
    return std::string(has_no_result ? "OK" : kNil);
  }
  const bool from_twin = !op.versioned_twin.empty();
  const auto* items = result.get_if<Array>();
  switch (op.shape) {
    case ResultShape::Data: return from_twin ? value_of_versioned(result) : render_data(result);
    case ResultShape::DataList:
      return from_twin && items != nullptr ? on_one_line("[", each_of(*items, value_of_versioned), "]")
                                           : render_data(result);
    case ResultShape::Version: return report_line(result);
    case ResultShape::VersionedList:
      return items != nullptr ? on_many_lines('[', each_of(*items, render_versioned), ']')
                              : render_data(result);
    case ResultShape::Versioned:
    case ResultShape::Report: return whole_report(result);
    case ResultShape::Nothing:
    case ResultShape::Plain: break;
  }
  return plain(result);
}

}  // namespace strata::cli
