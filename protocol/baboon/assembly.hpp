// Joins a model's files into one list of declarations: works out `include`, `import`, `keep` and `drop`. One
// thread at a time for each Assembly.
#pragma once

#include <set>

#include "protocol/baboon/files.hpp"

namespace strata::protocol::baboon {

class Assembly {
 public:
  // Both must outlive it. Throws `malformed`, or `bad_param` for the option `files`.
  Assembly(std::string_view source, const Object& options);

  const Header& header() const { return source_.header; }
  const Declarations& declarations() const { return declarations_; }

 private:
  // One version's own declarations, with those that it includes.
  struct Gathered {
    Declarations declarations;
    std::set<const ModelFile*> done;
    std::set<const ModelFile*> open;
  };

  // The source, then each version that the one before it imports.
  std::vector<const ModelFile*> versions();
  void gather(const ModelFile& file, Gathered& into);
  // Lays a version over the one that it imports.
  void add_version(const ModelFile& version);
  void apply_deltas(Declarations& declarations, const Declarations& earlier);
  void count(std::size_t more, const Token& at);

  Files files_;
  ModelFile source_;
  Declarations declarations_;
  std::deque<Declaration> rewritten_;
  std::size_t copied_ = 0;
};

}  // namespace strata::protocol::baboon
