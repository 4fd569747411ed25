// All of one connection but its socket. Bytes go in; they are decrypted, cut into messages by the front end
// that their first byte calls for, and pushed through the pipeline; and replies come out. It also holds the
// client to the server's limits on memory, connections and time. One thread at a time.
#pragma once

#include "server/frontends/frontend.hpp"
#include "server/limits/watchdog.hpp"
#include "server/pipeline/request_pipeline.hpp"

namespace strata::server {

class ClientStream {
 public:
  // The service must outlive it.
  explicit ClientStream(Service& service, OpFinder find_op = require_op);
  ~ClientStream();

  Caller& caller() { return caller_; }
  RequestPipeline& pipeline() { return pipeline_; }
  ReplyQueue& replies() { return replies_; }

  void receive(std::string_view bytes) {
    watchdog_.note_input(bytes.size());
    if (caller_.encrypted) return decrypt(bytes);
    input_.tail().append(bytes);
  }
  void end_input() { input_ended_ = true; }
  bool input_ended() const { return input_ended_; }
  // Whether it holds as much unanswered input as it ever needs to.
  bool is_full() const;
  // Whether it holds no request, nor any part of one.
  bool is_idle() const;

  // Takes one turn: answers as many requests as it can.
  Need advance(Thread thread);
  // Answers no more, and lets TLS say so after the last reply. Call it before sendable().
  void finish() {
    pipeline_.close();
    replies_.finish();
  }
  // The replies that may be sent now.
  std::string_view sendable();

  // Tells the server's budget what it now holds.
  void account();
  // For housekeeping. Returns false if the client has outstayed its time, and is to be dropped.
  bool review(bool awaits_reader);

 private:
  Need push_messages();
  void decrypt(std::string_view bytes);
  bool choose_frontend();
  std::optional<Message> next_message();
  void admit(Message& message);
  // A refusal, if the message that has begun to arrive has stalled or takes too much memory.
  std::optional<Message> refuse_unfinished();
  std::size_t buffered() const;

  Service& service_;
  // Before all that it counts, so that it is given back after them.
  MemoryTracker memory_{service_.capacity};
  Caller caller_{service_};
  ByteQueue input_;
  bool input_ended_ = false;
  std::unique_ptr<Frontend> frontend_;
  ReplyQueue replies_{service_.database};
  RequestPipeline pipeline_;
  ConnectionSlot slot_{service_.capacity};
  Watchdog watchdog_{service_.settings};
  bool is_stalled_ = false;
};

}  // namespace strata::server
