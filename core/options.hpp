// How a Database is opened. Plain values, which the Database copies: what their callbacks refer to must
// outlive it. They are as thread-safe as a std::string.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "core/model/type.hpp"
#include "core/model/version.hpp"

namespace strata {

struct Limits {
  std::size_t key_bytes = 1024;
  // As compact MessagePack.
  std::size_t value_bytes = 32U << 20U;
  std::size_t value_nesting = 128;
  std::size_t commit_bytes = 128U << 20U;
  std::size_t result_bytes = 256U << 20U;
  std::size_t vector_dim = 8192;
  std::size_t page_items = 10'000;
  std::size_t search_hits = 10'000;
};

enum class Durability : std::uint8_t {
  // A commit is synced before anybody sees it.
  Always,
  // It is handed to the operating system first, and synced within a second.
  Interval,
};

// A key's version stays while either rule wants it. With neither, all stay.
struct Retention {
  std::optional<std::int64_t> keep_last;
  // Counted from when the version was replaced.
  std::optional<std::int64_t> keep_for_ms;
};

// Compiles a schema with the named type as its root, as protocol::compile_schema does.
using SchemaCompiler =
    std::function<std::shared_ptr<const Schema>(const SchemaSource&, std::string_view type)>;

Timestamp system_time();

struct DatabaseOptions {
  std::filesystem::path folder;
  Durability durability = Durability::Always;
  // For caches and buffers, in bytes.
  std::size_t memory = 512U << 20U;
  Limits limits;
  // For runs that have none of their own.
  Retention retention;
  // These three are called from any thread.
  std::function<Timestamp()> clock = system_time;
  // Told when work in the background fails. It is tried again later.
  std::function<void(const std::exception&)> on_background_failure;
  // Without it no schema can be put, and no key that is bound to one can be written.
  SchemaCompiler compile_schema;
};

}  // namespace strata
