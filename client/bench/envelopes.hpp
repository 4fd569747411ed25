// Strata's wire protocols: MessagePack in frames, and JSON in lines. Immutable.
#pragma once

#include "client/bench/workload.hpp"
#include "protocol/encoding.hpp"
#include "protocol/framing.hpp"

namespace strata::bench {

class Envelopes : public WireProtocol {
 public:
  // Writes a result, with its members in the server's order.
  using Result = std::function<void(ValueWriter&)>;

  // An empty `run` is the default run, and an empty `token` is none.
  Envelopes(const protocol::Encoding& encoding, std::string run, std::string token);

  Exchange greeting() const override;
  Exchange set(const std::string& name, const std::string& value) const override;
  Exchange get(const std::string& name, const std::string& value) const override;
  Exchange incr(const std::string& name) const override;
  Exchange append(const std::string& name, const std::string& value) const override;
  std::string describe(std::string_view in) const override;

  // Any op, in the run.
  Exchange call(std::string_view op, Object params, const Result& result) const;

 private:
  Exchange encode(std::string_view op, const Object& params, const Result& result) const;
  Pattern message(const Result& envelope) const;

  const protocol::Encoding& encoding_;
  protocol::Framing framing_;
  std::string run_;
  std::string token_;
};

// A result with no Object whose members the server writes out of alphabetical order.
Envelopes::Result just(Value result);
// A Version whose number is a hole.
Value marked_version(std::string_view type, Field number);

}  // namespace strata::bench
