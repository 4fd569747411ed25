#include "server/api/results.hpp"

namespace strata::server {
namespace {

std::size_t member_count(const Versioned& entry) { return entry.value ? 3 : 2; }

void write_members(ValueWriter& out, const Versioned& entry) {
  if (entry.value) {
    out.key("value");
    entry.value->write_to(out);
  }
  out.key("version");
  write_version(out, entry.version);
  out.key("timestamp");
  out.integer(entry.timestamp);
}

}  // namespace

void write_version(ValueWriter& out, Version version) {
  out.begin_object(2);
  out.key("type");
  out.string(name_of(version.type));
  out.key("value");
  out.integer(static_cast<std::int64_t>(version.value));
  out.end_object();
}

void write_commit(ValueWriter& out, std::optional<TxnId> version) {
  if (!version) return out.null();
  write_version(out, {VersionType::TxnId, *version});
}

void write_versioned(ValueWriter& out, const std::optional<Versioned>& entry) {
  if (!entry) return out.null();
  out.begin_object(member_count(*entry));
  write_members(out, *entry);
  out.end_object();
}

void write_data(ValueWriter& out, const std::optional<Versioned>& entry) {
  if (!entry || !entry->value) return out.null();
  entry->value->write_to(out);
}

void begin_subject(ValueWriter& out, const Subject& subject, std::size_t more) {
  const Object members = to_object(subject);
  out.begin_object(members.size() + more);
  for (const auto& [name, value] : members) out.member(name, value);
}

void write_listed(ValueWriter& out, const Listed& item) {
  out.begin_object(1 + member_count(item.entry));
  out.key("key");
  out.string(item.key);
  write_members(out, item.entry);
  out.end_object();
}

}  // namespace strata::server
