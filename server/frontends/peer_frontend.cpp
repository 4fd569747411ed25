#include <openssl/crypto.h>

#include "server/frontends/frontend.hpp"
#include "server/peers/cluster.hpp"

namespace strata::server {
namespace {

// The sender has held a request to its own limit. Since then it may have been transcoded, and got a head.
constexpr std::size_t kMaxPeerFrameBytes = 256U << 20U;

constexpr std::array kPeerReplyHead{'\0', '\0', '\0', '\0', wire::kSucceeded};

void wrap_for_peer(std::string& out, std::size_t start, const ReplyStyle& /*style*/, const Error* error) {
  if (error) out[start + protocol::kBlankLength.size()] = wire::kFailed;
  protocol::end_message(protocol::Framing::Frames, out, start);
}

constexpr ReplyFraming kPeerReply{{kPeerReplyHead.data(), kPeerReplyHead.size()}, wrap_for_peer};

class PeerFrontend final : public Frontend {
 public:
  PeerFrontend(Cluster& cluster, Caller& caller)
      : greeting_(wire::greeting(cluster.node().secret(), cluster.shard())), caller_(caller) {}

  std::optional<Message> next(std::string_view& input, bool ended, std::string& /*out*/) override {
    try {
      if (!caller_.peer.is_one && !take_greeting(input)) return std::nullopt;
      std::optional<std::string_view> frame = splitter_.next(input, ended);
      return frame ? std::optional(message_of(*frame)) : std::nullopt;
    } catch (const Error& error) {
      return abandon(input, error);
    }
  }

  std::optional<MessagePreview> preview(std::string_view& input) const override {
    std::optional<std::string_view> frame = protocol::Splitter(splitter_).next(input, false);
    if (!frame) return std::nullopt;
    const wire::RequestHead head = wire::take_request_head(*frame);
    return head.is_part ? std::nullopt : std::optional<MessagePreview>({*frame, head.request});
  }

  Message abandon(std::string_view /*input*/, const Error& why) override {
    return Message::refused(protocol::msgpack(), kPeerReply, why);
  }

 private:
  // Returns whether all of it has come.
  bool take_greeting(std::string_view& input) {
    const std::string_view line = input.substr(0, greeting_.size());
    if (line.size() < greeting_.size() && line.find('\n') == std::string_view::npos) return false;
    if (line.size() < greeting_.size() || CRYPTO_memcmp(line.data(), greeting_.data(), line.size()) != 0)
      throw Error(reason::unauthenticated, "this node is of another cluster, or of another shard");
    input.remove_prefix(line.size());
    return caller_.peer.is_one = true;
  }

  Message message_of(std::string_view frame) {
    const wire::RequestHead head = wire::take_request_head(frame);
    caller_.peer.wants_part = head.is_part;
    Message message(frame, *head.request, kPeerReply);
    message.style.encoding = head.reply;
    try {
      caller_.auth.accept(head.credentials);
    } catch (const Error& error) {
      message.refusal = error;
    }
    return message;
  }

  const std::string greeting_;
  Caller& caller_;
  protocol::Splitter splitter_{protocol::Framing::Frames, kMaxPeerFrameBytes};
};

}  // namespace

std::unique_ptr<Frontend> peer_frontend(const Service& service, Caller& caller) {
  return std::make_unique<PeerFrontend>(*service.cluster, caller);
}

}  // namespace strata::server
