// Commits, versions, differences and traces as whole lines of text that are safe for a terminal. Free of
// state. All of it throws Error for a result of another shape.
#pragma once

#include <string>

#include "core/model/value.hpp"

namespace strata::cli {

const Value& member(const Value& result, std::string_view name);
// Of an Int or a Version.
std::int64_t number_in(const Value& version);

// One of the `commits` of changes.read: a line for each change.
std::string commit_text(const Value& commit);
// One of the `items` of run.diff.
std::string difference_text(const Value& item);
// The result of a history op.
std::string history_table(const Array& versions);
// The result of trace.tree.
std::string tree_text(const Array& nodes);

}  // namespace strata::cli
