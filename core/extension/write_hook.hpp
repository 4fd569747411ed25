// Work that belongs in the same commit as a write: checking it, completing it, or writing what follows from
// it. Every write passes the hooks of its table, whether an op, a merge, an import, the expirer or another
// hook makes it. A follower runs none, since the log has what they wrote.
//
// One hook serves all transactions at once, on their threads, so it must be thread-safe.
#pragma once

#include <string>
#include <string_view>

#include "core/extension/table_spec.hpp"

namespace strata {

// One record on its way into a transaction. A hook may change its content.
struct Write {
  const TableSpec& spec;
  const std::string_view key;
  storage::Content content;
  // The payload's data, if the writer had it decoded; else null.
  const Value* value = nullptr;
  // Holds a payload that a hook has put in place of the writer's.
  std::string own_payload;

  bool is_deletion() const { return content.kind == storage::Kind::Deletion; }
  void replace_payload(std::string payload) {
    content.payload = own_payload = std::move(payload);
    value = nullptr;
  }
};

class WriteHook {
 public:
  virtual ~WriteHook() = default;

  // Asked once for each table, when the database opens.
  virtual bool applies_to(const TableSpec& spec) const = 0;

  // Comes before the write, so `txn` still reads the key's old value. It may read and write other keys, and
  // refuses the write by throwing Error. In an open transaction this is at the step that writes, and what the
  // hook reads is validated with the rest.
  virtual void on_write(Transaction& /*txn*/, Write& /*write*/) const {}

  // Comes when `txn`, which holds the commit lock, takes a write over from `open`. That write has passed
  // on_write(), and what the hooks wrote then is taken over too. This is for what only the commit can tell,
  // such as its time.
  virtual void on_adopt(Transaction& /*txn*/, const Transaction& /*open*/, Write& /*write*/) const {}
};

}  // namespace strata
