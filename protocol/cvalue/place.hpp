// Where a reader stands in JSON, and the errors that say so. A Place lives on its reader's stack, and is
// written out only for an error.
#pragma once

#include "protocol/json/node.hpp"

namespace strata::protocol::cvalue {

class Place {
 public:
  // `format` is what the whole should be, for messages.
  Place(const JsonNode& whole, std::string_view format) : node_(whole), format_(format) {}

  const JsonNode& node() const { return node_; }
  // One of this node's items or members. It must not outlive this.
  Place at(const JsonNode& part) const { return {part, *this}; }

  // These throw `malformed` for what is missing or of another kind.
  Place member(std::string_view name) const;
  Place member(std::string_view name, JsonNode::Kind kind) const;

  [[noreturn]] void malformed(const std::string& fault) const;
  [[noreturn]] void mismatch(const std::string& fault) const;

 private:
  Place(const JsonNode& part, const Place& above) : node_(part), format_(above.format_), above_(&above) {}

  void require(JsonNode::Kind kind) const;
  std::string pointer() const;

  const JsonNode& node_;
  std::string_view format_;
  const Place* above_ = nullptr;
};

}  // namespace strata::protocol::cvalue
