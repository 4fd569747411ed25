#include "core/primitives/vectors/tables.hpp"

#include <array>
#include <map>
#include "core/access/table_rules.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/primitives/vectors/components.hpp"

namespace strata::vectors {
namespace {

void write_vector(ValueWriter& out, const storage::Record& record, absl::FunctionRef<void()> write_data) {
  const std::vector<float> components = components_from(payload_of(record).label);
  out.begin_object(2);
  out.key("vector");
  out.begin_array(components.size());
  for (const float component : components) out.real(shortest_decimal(component));
  out.end_array();
  out.key("metadata");
  write_data();
  out.end_object();
}

void export_vectors(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [&](const storage::Record& record) {
    Array components;
    for (const float component : components_from(payload_of(record).label))
      components.emplace_back(shortest_decimal(component));
    Object fields{{"kind", "vector"},
                  {"collection", collection_in(record.key())},
                  {"key", spec.user_key_in(record.key())}};
    fields["vector"] = std::move(components);
    return out.with_data(std::move(fields), "metadata", record);
  });
}

Object shape_of(const storage::Record& record) {
  const Collection shape = collection_of(record);
  return {{"dim", shape.dim}, {"metric", kMetricNames.at(static_cast<std::size_t>(shape.metric))}};
}

void write_collection(ValueWriter& out, const storage::Record& record,
                      absl::FunctionRef<void()> /*write_data*/) {
  out.value(shape_of(record));
}

// Setting a vector makes its collection, so the vectors in a diff say all about such a one.
bool is_implied_by_vectors(Transaction& fork, const KeyChange& change) {
  return !change.before && collection_of(*change.after).metric == Metric::Cosine &&
         !is_empty_collection(fork, change.key);
}

bool has_set_vectors(MergeContext& merge, std::string_view collection) {
  bool has_set = false;
  merge.visit_changes(kVectorsTable, storage::KeyRange::with_prefix(scope_of_collection(collection)),
                      [&](const KeyChange& change) {
                        has_set = static_cast<bool>(change.after);
                        return !has_set;
                      });
  return has_set;
}

// Comes after the vectors, whose table has the lower number.
void merge_collections(MergeContext& merge, const TableSpec& spec) {
  Transaction& target = merge.target();
  // Those that the source set vectors in or made, and whether it made them.
  std::map<std::string, bool> needed;
  for (const std::string& name : merge.written_collections(kVectorsTable)) {
    if (has_set_vectors(merge, name)) needed[name] = false;
  }
  merge.visit_changes(spec.table, {}, [&](const KeyChange& change) {
    if (change.after) {
      needed[std::string(change.key)] = true;
    } else if (same_value(spec, target.get(spec.table, change.key), change.before) &&
               is_empty_collection(target, change.key)) {
      target.erase(spec.table, change.key);
    }
    return true;
  });
  for (const auto& [name, is_new] : needed) {
    const RecordRef ours = merge.source().get(spec.table, name);
    const RecordRef theirs = target.get(spec.table, name);
    if (!theirs) {
      if (is_new || !is_empty_collection(target, name)) target.put(spec.table, name, ours->payload());
    } else if (collection_of(*theirs) != collection_of(*ours)) {
      merge.note_conflict(spec.subject_of(name));
    }
  }
}

void export_collections(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [](const storage::Record& record) {
    Object fields = shape_of(record);
    fields["kind"] = "collection";
    fields["collection"] = record.key();
    return fields;
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = kVectorsTable,
              .is_inherited = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::Vector,
              .keys = KeyLayout::CollectionAndKey,
              .is_in_feed = true,
              .is_schema_checked = true,
              .write_value = write_vector,
              .merge = merge_keys,
              .export_order = 90,
              .export_records = export_vectors},
    TableSpec{.table = kCollectionsTable,
              .is_inherited = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::Vector,
              .keys = KeyLayout::Collection,
              .write_value = write_collection,
              .is_implied_in_diff = is_implied_by_vectors,
              .merge = merge_collections,
              .export_order = 40,
              .export_records = export_collections},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::vectors
