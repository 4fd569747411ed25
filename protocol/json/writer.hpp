// Writes Strata's JSON, tags included, compact and on one line. One thread at a time for each writer.
#pragma once

#include <memory>
#include <string>

#include "core/model/value_writer.hpp"

namespace strata::protocol {

std::unique_ptr<ValueWriter> json_writer(std::string& out, std::size_t max_bytes);
// As Encoding::begin_success().
void begin_json_success(ValueWriter& out, std::string_view id);

}  // namespace strata::protocol
