#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/access/stream.hpp"
#include "core/fork/delta.hpp"
#include "core/forks.hpp"
#include "core/record/rules.hpp"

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
  if (rest.size() > 1 + length) subject.collection = rest.substr(1 + length);
  return subject;
}

Side side_of(const TableSpec& spec, const RecordRef& record) {
  if (spec.stream) return StreamHead::of(record).last;
  return record ? Side(Datum(spec, record)) : Side();
}

bool is_left_out(Delta& delta, const TableSpec& spec, const KeyChange& change) {
  // A stream that was only trimmed has nothing new.
  if (spec.stream && StreamHead::of(change.before).last == StreamHead::of(change.after).last) return true;
  return spec.is_implied_in_diff && spec.is_implied_in_diff(delta.now(), change);
}

// Adds the first differences behind `after`, among the keys that start with `scope`.
void collect(Delta& delta, const TableSpec& spec, const std::string& scope,
             const std::optional<Subject>& after, std::size_t room, std::vector<Difference>& into) {
  storage::KeyRange range = storage::KeyRange::with_prefix(scope);
  if (after && after->primitive == spec.primitive && spec.keys != KeyLayout::Collection)
    range.from += after->key;
  const auto size_of = [](const RecordRef& record) { return record ? record->payload().size() : 0; };
  delta.visit(spec.heads(), range, [&](const KeyChange& change) {
    Subject subject = spec.subject_of(change.key);
    if ((after && subject <= *after) || is_left_out(delta, spec, change)) return true;
    delta.now().charge(size_of(change.before) + size_of(change.after));
    into.push_back({std::move(subject), side_of(spec, change.before), side_of(spec, change.after)});
    return --room > 0;
  });
}

}  // namespace

Page<Difference> diff(Transaction& txn, std::string_view run, std::optional<std::string_view> after,
                      std::optional<std::int64_t> limit) {
  Delta delta(txn, run);
  const std::size_t size = page_size(limit, txn.limits());
  const std::optional<Subject> last = after ? std::optional(subject_in(*after)) : std::nullopt;
  Page<Difference> page;
  std::optional<Primitive> primitive;
  std::size_t wanted = 0;
  for (const TableSpec* spec : txn.tables().all()) {
    if (!spec->primitive || (last && spec->primitive < last->primitive)) continue;
    // The tables and collections of one primitive interleave, so any of them may fill the page.
    if (std::exchange(primitive, spec->primitive) != spec->primitive) {
      if (page.items.size() > size) break;
      wanted = size + 1 - page.items.size();
    }
    if (spec->keys != KeyLayout::CollectionAndKey) {
      collect(delta, *spec, "", last, wanted, page.items);
      continue;
    }
    for (const std::string& name : delta.collections(spec->table))
      collect(delta, *spec, scope_of_collection(name), last, wanted, page.items);
  }
  if (!std::ranges::is_sorted(page.items, {}, &Difference::subject))
    std::ranges::sort(page.items, {}, &Difference::subject);
  if (page.items.size() > size) {
    page.items.resize(size);
    page.next = page_token(page.items.back().subject);
  }
  return page;
}

}  // namespace strata::forks
