// The commands that print what is committed as it comes, until Ctrl-C. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

inline constexpr protocol::ParamSpec kFollow{
    "follow", protocol::ParamType::Bool, protocol::Presence::Optional,
    "Go on printing new events, until Ctrl-C, END, --limit events or --wait-ms of silence."};

int watch(Session& session, const Invocation& invocation);
// Follows the stream if asked to.
int read_stream(Session& session, const Invocation& invocation);

}  // namespace strata::cli
