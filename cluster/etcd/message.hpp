// Reads the fields of a protobuf message that etcd has sent, whatever its bytes are. Free of state.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace strata::cluster {

// It does not own the bytes. Every call throws EtcdFailure if they are no message.
class Message {
 public:
  explicit Message(std::string_view bytes) : bytes_(bytes) {}

  // A field that is missing is 0, or empty.
  std::int64_t number(std::uint32_t field) const;
  std::string_view text(std::uint32_t field) const;
  Message child(std::uint32_t field) const { return Message(text(field)); }
  std::vector<Message> children(std::uint32_t field) const;

  [[noreturn]] static void throw_malformed();

 private:
  std::string_view bytes_;
};

}  // namespace strata::cluster
