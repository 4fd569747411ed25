#include <absl/strings/str_replace.h>

#include "client/cli/manual/outline.hpp"

namespace strata::cli {
namespace {

constexpr std::string_view kOpening = R"(.TH STRATA 1 "" "Strata" "User Commands"
.nh
.ad l
.SH NAME
strata \- a versioned database for keys, JSON documents, events, traces, vectors and state cells
.SH SYNOPSIS
.B strata serve
.RI [ FLAGS ]
.br
.B strata
.RI [ OPTIONS "] [" COMMAND " [" ARGS ]]
.SH DESCRIPTION
.B strata serve
runs the server. Each of its flags is also a variable and a TOML key, and the first of these that is given
wins: \fB\-\-log\-level\fR, \fBSTRATA_LOG_LEVEL\fR, \fBlog_level\fR.
.PP
Anything else is the client. With no command it opens a shell, or runs the commands on standard input.
)";

constexpr std::string_view kClosing = R"(.SH EXIT STATUS
0 for success, (nil) too; 1 if the server refused; 2 for a usage error; 3 if there was no connection.
.SH FILES
The Debian package's service uses these.
.TP
.I /etc/strata/strata.toml
Its settings.
.TP
.I /var/lib/strata
Its data.
.SH SEE ALSO
The manual, in \fIshare/doc/strata\fR under the prefix that Strata is installed in.
)";

// One line of roff that prints as it is.
std::string text(std::string_view plain) {
  return "\\&" +
         absl::StrReplaceAll(
             std::string(plain),
             {{"\\", "\\e"}, {"-", "\\-"}, {"'", "\\(aq"}, {"`", "\\(ga"}, {"~", "\\(ti"}, {"\n", "\n\\&"}});
}

std::string entries(const std::vector<Term>& terms) {
  std::string roff;
  for (const Term& term : terms) {
    roff += ".TP\n\\fB" + text(term.name) + "\\fR";
    if (!term.placeholder.empty()) roff += " \\fI" + text(term.placeholder) + "\\fR";
    roff += '\n' + text(term.summary) + '\n';
  }
  return roff;
}

std::string subsections(const Outline& outline, Kind kind) {
  std::string roff;
  for (const Topic& topic : outline.topics) {
    const Command& command = *topic.command;
    if (command.kind != kind) continue;
    roff += ".SS " + text(command.usage()) + '\n' + text(command.summary) + '\n';
    if (!command.notes.empty()) roff += text(command.notes) + '\n';
    roff += entries(topic.arguments) + entries(topic.flags);
  }
  return roff;
}

}  // namespace

std::string man_page(const Outline& outline) {
  return std::string(kOpening) + ".SH OPTIONS\n" + entries(outline.options) + ".SH VALUES\n" +
         entries(outline.values) + ".SH COMMANDS\n" + subsections(outline, Kind::Builtin) +
         ".SH SHORT FORMS\n" + subsections(outline, Kind::Short) + ".SH OPS\n" +
         subsections(outline, Kind::Op) + std::string(kClosing);
}

}  // namespace strata::cli
