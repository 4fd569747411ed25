#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/access/stream.hpp"
#include "core/fork/delta.hpp"
#include "core/forks.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/record/rules.hpp"
#include "core/record/subject.hpp"

namespace strata::forks {
namespace {

// PRIMITIVE:KEY_LENGTH:KEY, and then the collection.
std::string page_token(const Subject& last) {
  return fmt::format("{}:{}:{}{}", name_of(last.primitive), last.key.size(), last.key,
                     last.collection.value_or(""));
}

Subject subject_in(std::string_view token) {
  const std::size_t colon = std::min(token.find(':'), token.size());
  const std::optional<Primitive> primitive = primitive_named(token.substr(0, colon));
  std::string_view rest = token.substr(std::min(colon + 1, token.size()));
  std::size_t length = 0;
  rest.remove_prefix(std::from_chars(rest.begin(), rest.end(), length).ptr - rest.begin());
  if (!primitive || !rest.starts_with(':') || length >= rest.size()) {
    throw Error(reason::bad_param, "after must be the `next` of an earlier page of run.diff",
                {{"param", "after"}});
  }
  Subject subject{*primitive, std::string(rest.substr(1, length))};
  if (primitive == Primitive::Vector) subject.collection = rest.substr(1 + length);
  return subject;
}

Side side_of(const RecordRef& record) { return record ? Side(Datum(record)) : Side(); }

Side side_of(const PrimitiveTables& tables, const RecordRef& record) {
  return tables.is_stream() ? StreamHead::of(record).last : side_of(record);
}

// Adds the first differences behind `after`, among the keys that start with `scope`.
void collect(Delta& delta, const PrimitiveTables& tables, const std::string& scope,
             const std::optional<Subject>& after, std::size_t most, std::vector<Difference>& into) {
  storage::KeyRange range = storage::KeyRange::with_prefix(scope);
  if (after && after->primitive == tables.primitive) range.from += after->key;
  delta.visit(tables.heads, range, [&](std::string_view key, const RecordRef& before, const RecordRef& now) {
    const bool only_trimmed = tables.is_stream() && StreamHead::of(before).last == StreamHead::of(now).last;
    Subject subject = subject_of(tables, key);
    if (only_trimmed || (after && subject <= *after)) return true;
    delta.now().charge((before ? before->payload().size() : 0) + (now ? now->payload().size() : 0));
    into.push_back({std::move(subject), side_of(tables, before), side_of(tables, now)});
    return --most > 0;
  });
}

// Setting a vector makes its collection, so the vectors in the diff say all about such a one.
bool is_implied_by_vectors(Delta& delta, std::string_view name, const RecordRef& made) {
  return collection_of(*made).metric == Metric::Cosine && !is_empty_collection(delta.now(), name);
}

void collect_collections(Delta& delta, const std::optional<Subject>& after, std::size_t most,
                         std::vector<Difference>& into) {
  delta.visit(Table::Collections, {},
              [&](std::string_view name, const RecordRef& before, const RecordRef& now) {
                Subject subject{Primitive::Vector, "", std::string(name)};
                if ((after && subject <= *after) || (!before && is_implied_by_vectors(delta, name, now)))
                  return true;
                into.push_back({std::move(subject), side_of(before), side_of(now)});
                return --most > 0;
              });
}

}  // namespace

Page<Difference> diff(Transaction& txn, std::string_view run, std::optional<std::string_view> after,
                      std::optional<std::int64_t> limit) {
  Delta delta(txn, run);
  const std::size_t size = page_size(limit, txn.limits());
  const std::optional<Subject> last = after ? std::optional(subject_in(*after)) : std::nullopt;
  Page<Difference> page;
  for (const PrimitiveTables& tables : kPrimitives) {
    if (page.items.size() > size || (last && tables.primitive < last->primitive)) continue;
    const std::size_t wanted = size + 1 - page.items.size();
    if (tables.primitive != Primitive::Vector) {
      collect(delta, tables, "", last, wanted, page.items);
      continue;
    }
    collect_collections(delta, last, wanted, page.items);
    for (const std::string& name : delta.collections()) {
      collect(delta, tables, scope_of_collection(name), last, wanted, page.items);
    }
    std::ranges::sort(page.items, {}, &Difference::subject);
  }
  if (page.items.size() > size) {
    page.items.resize(size);
    page.next = page_token(page.items.back().subject);
  }
  return page;
}

}  // namespace strata::forks
