#include "protocol/cvalue/place.hpp"

#include "core/model/type_checker.hpp"

namespace strata::protocol::cvalue {

Place Place::member(std::string_view name) const {
  require(JsonNode::Kind::Object);
  const JsonNode* found = node_.find(name);
  if (!found) malformed("the field " + in_quotes(name) + " is missing");
  return at(*found);
}

Place Place::member(std::string_view name, JsonNode::Kind kind) const {
  const Place found = member(name);
  found.require(kind);
  return found;
}

void Place::malformed(const std::string& fault) const {
  const std::string path = pointer();
  const std::string where = path.empty() ? "" : " at " + in_quotes(path);
  throw Error(reason::malformed, "invalid " + std::string(format_) + where + ": " + fault, {{"path", path}});
}

void Place::mismatch(const std::string& fault) const { throw_mismatch(pointer(), fault); }

void Place::require(JsonNode::Kind kind) const {
  if (node_.is(kind)) return;
  malformed("expected " + std::string(name_of(kind)) + ", found " + std::string(name_of(node_.kind)));
}

std::string Place::pointer() const {
  if (!above_) return "";
  const JsonNode& parent = above_->node_;
  return pointer_below(above_->pointer(), parent.is(JsonNode::Kind::Array)
                                              ? std::to_string(&node_ - parent.items.data())
                                              : node_.key);
}

}  // namespace strata::protocol::cvalue
