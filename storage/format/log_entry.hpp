// A log entry is one group of commits: all that shared a sync.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "storage/format/record.hpp"

namespace strata::storage {

// `records` are whole commits, oldest first.
std::string encode_log_entry(std::span<const Record* const> records);
// Appends to `into`. Throws Failure on damage.
void decode_log_entry(std::string_view entry, std::vector<RecordRef>& into);

}  // namespace strata::storage
