// All that is plugged into the transaction layer: tables, write hooks, commit observers, and the services
// that go with them. Each folder adds its own in an install() function, and core/database/builtins.cpp lists
// those. It owns the hooks, observers and services. One thread fills it; after that any may read it.
#pragma once

#include <memory>
#include <vector>

#include "core/extension/commit_observer.hpp"
#include "core/extension/table_spec.hpp"
#include "core/extension/write_hook.hpp"
#include "core/model/error.hpp"

namespace strata {

// One object of each type for the whole database, such as a cache. It lets a folder reach its own state from
// a transaction, which cannot name that type.
class Services {
 public:
  template <class Service>
  std::shared_ptr<Service> add(std::shared_ptr<Service> service) {
    entries_.push_back({&tag_<Service>, service});
    return service;
  }

  template <class Service>
  Service& get() const {
    for (const Entry& entry : entries_) {
      if (entry.tag == &tag_<Service>) return *static_cast<Service*>(entry.service.get());
    }
    throw Error(reason::bug, "a service was used that nobody installed");
  }

 private:
  struct Entry {
    const char* tag;
    std::shared_ptr<void> service;
  };

  // Its address stands for the type.
  template <class Service>
  static inline char tag_ = 0;

  std::vector<Entry> entries_;
};

struct Extensions {
  std::vector<const TableSpec*> tables;
  // Both run in this order.
  std::vector<std::shared_ptr<const WriteHook>> hooks;
  std::vector<std::shared_ptr<CommitObserver>> observers;
  Services services;

  // `specs` must have static storage.
  void add_tables(std::span<const TableSpec> specs) {
    for (const TableSpec& spec : specs) tables.push_back(&spec);
  }
};

}  // namespace strata
