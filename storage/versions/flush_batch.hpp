// The version store rows that stand for some commits. It does not own the records. One thread at a time.
#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <span>

#include "storage/format/rows.hpp"

namespace strata::storage {

class FlushBatch {
 public:
  using RowVisitor = absl::FunctionRef<void(std::string_view key, std::string_view value)>;

  // The commits are whole, and oldest first.
  FlushBatch(std::span<const Record* const> records, const Progress& progress);

  // An estimate.
  std::size_t bytes() const { return bytes_; }
  // In key order.
  void visit(RowVisitor visitor) const;
  std::span<const Record* const> erasures() const { return erasures_; }

 private:
  struct JournalRow {
    std::string entries;
    TxnId last = 0;
  };
  struct InSpace {
    std::vector<const Record*> records;
    // How many bytes all their keys start with.
    std::size_t shared = 0;
    std::vector<JournalRow> journal;

    void add(const Record& record);
    void sort();
  };

  void visit_timeline(RowVisitor visitor) const;

  Progress progress_;
  std::size_t bytes_ = 0;
  std::map<Space, InSpace> spaces_;
  std::vector<Stamp> stamps_;
  std::vector<std::string> expiries_;
  std::vector<const Record*> erasures_;
};

}  // namespace strata::storage
