// The command line as the tables of commands, ops and settings describe it, and what is written from that.
// Free of state.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

// A flag, an argument, or a way to write a value.
struct Term {
  std::string name;
  // What follows a flag; empty if nothing does.
  std::string placeholder;
  std::string summary;

  // What may follow, separated by spaces; empty unless the placeholder lists it.
  std::string choices() const;
  bool takes_path() const { return placeholder == "FILE" || placeholder == "DIR"; }
};

struct Topic {
  const Command* command = nullptr;
  std::vector<Term> arguments;
  std::vector<Term> flags;
  // What its first argument may be, separated by spaces; empty unless that is known.
  std::string choices;
};

struct Outline {
  std::vector<Term> options;
  std::vector<Term> values;
  // Without the commands that only the shell has.
  std::vector<Topic> topics;
};

// The catalog must outlive it.
Outline outline_of(const Catalog& catalog);

std::string man_page(const Outline& outline);
std::string bash_completion(const Outline& outline);
std::string zsh_completion(const Outline& outline);
std::string fish_completion(const Outline& outline);

}  // namespace strata::cli
