// From the primitives that users know to the tables that hold them, and back. Free of state.
#pragma once

#include "core/primitive.hpp"
#include "core/record/tables.hpp"

namespace strata {

struct PrimitiveTables {
  Primitive primitive;
  Table records;
  // Where it has one record for each key or stream.
  Table heads;

  bool is_stream() const { return records != heads; }
};

// In the order of Primitive.
inline constexpr std::array<PrimitiveTables, 6> kPrimitives{
    {{Primitive::Event, Table::Events, Table::EventHeads},
     {Primitive::Json, Table::Json, Table::Json},
     {Primitive::Kv, Table::Kv, Table::Kv},
     {Primitive::State, Table::Cells, Table::Cells},
     {Primitive::Trace, Table::Traces, Table::TraceHeads},
     {Primitive::Vector, Table::Vectors, Table::Vectors}}};

// A stored key without its collection or Sequence.
inline std::string_view user_key_in(Table table, std::string_view stored) {
  if (table == Table::Vectors) return stored.substr(stored.find('\0') + 1);
  return table == Table::Events || table == Table::Traces ? stored.substr(0, stored.find('\0')) : stored;
}

inline std::string_view collection_in(std::string_view vector_key) {
  return vector_key.substr(0, vector_key.find('\0'));
}

inline Subject subject_of(const PrimitiveTables& tables, std::string_view stored) {
  Subject subject{tables.primitive, std::string(user_key_in(tables.records, stored))};
  if (tables.primitive == Primitive::Vector) subject.collection = collection_in(stored);
  return subject;
}

}  // namespace strata
