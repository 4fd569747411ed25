#include "core/model/value_writer.hpp"

#include <stdexcept>

namespace strata {

void ValueWriter::spelled(std::string_view /*text*/) {
  throw std::logic_error("this encoding has no typed data");
}

void ValueWriter::value(const Value& whole) {
  switch (whole.type()) {
    case ValueType::Null: return null();
    case ValueType::Bool: return boolean(whole.as<bool>());
    case ValueType::Int: return integer(whole.as<std::int64_t>());
    case ValueType::Float: return real(whole.as<double>());
    case ValueType::String: return string(whole.as<std::string>());
    case ValueType::Bytes: return bytes(whole.as<Bytes>().data);
    case ValueType::Array:
      begin_array(whole.as<Array>().size());
      for (const Value& item : whole.as<Array>()) value(item);
      return end_array();
    case ValueType::Object:
      begin_object(whole.as<Object>().size());
      for (const Member& each : whole.as<Object>()) member(each.key, each.value);
      return end_object();
  }
}

void ValueWriter::member(std::string_view name, const Value& whole) {
  key(name);
  value(whole);
}

}  // namespace strata
