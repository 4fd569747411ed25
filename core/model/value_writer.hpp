// Receives one value piece by piece. Every encoder is a ValueWriter, so a stored value goes to the wire
// without being built as a Value first. It does not own its DataSink. One thread at a time.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/model/value.hpp"

namespace strata {

class DataSink;

class ValueWriter {
 public:
  virtual ~ValueWriter() = default;

  virtual void null() = 0;
  virtual void boolean(bool flag) = 0;
  virtual void integer(std::int64_t number) = 0;
  virtual void real(double number) = 0;
  virtual void string(std::string_view text) = 0;
  virtual void bytes(std::string_view data) = 0;
  // `size` is exact.
  virtual void begin_array(std::size_t size) = 0;
  virtual void end_array() = 0;
  // Each of the `size` members is a key() and then a value. Users' Objects come in key order.
  virtual void begin_object(std::size_t size) = 0;
  virtual void key(std::string_view name) = 0;
  virtual void end_object() = 0;
  // One whole value that is in this writer's encoding already. Only the writers of typed encodings take it.
  virtual void spelled(std::string_view text);

  void value(const Value& whole);
  void member(std::string_view name, const Value& whole);

  // If set, a Datum hands users' data to this, which then writes it.
  DataSink* data_sink = nullptr;
};

}  // namespace strata
