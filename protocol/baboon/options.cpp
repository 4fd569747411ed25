#include "protocol/baboon/options.hpp"

#include "core/model/error.hpp"

namespace strata::protocol::baboon {

Options options_of(const Schema* schema) {
  Options options;
  if (!schema || schema->language != "baboon") return options;
  for (const auto& [name, value] : schema->options) {
    if (name == "bytes" && (value == "hex" || value == "base64")) {
      options.has_hex_bytes = value == "hex";
    } else if (name == "wrap_branches" && value.is<bool>()) {
      options.wraps_branches = value.as<bool>();
    } else if (name != kFilesOption) {
      throw Error(
          reason::bad_param,
          "bad option " + in_quotes(name) +
              "; a baboon schema takes 'bytes' (\"base64\" or \"hex\"), 'wrap_branches' (a Bool) and 'files'",
          {{"param", "options"}});
    }
  }
  return options;
}

}  // namespace strata::protocol::baboon
