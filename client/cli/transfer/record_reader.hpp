// The records of a JSON Lines file, one at a time. It owns the file, and checks that an export in it is
// whole. Main thread only. All of it throws UsageError.
#pragma once

#include "client/cli/io/input.hpp"
#include "core/model/value.hpp"

namespace strata::cli {

struct Line {
  std::size_t number = 0;
  std::size_t bytes = 0;
  Object record;
};

// Empty if it names none.
std::string_view kind_of(const Object& record);

class RecordReader {
 public:
  RecordReader(std::string_view path, std::size_t longest_line);

  // Nothing at the end. An export's last line is not returned.
  std::optional<Line> next();

  // How many have been returned, apart from the run's own.
  std::int64_t records() const { return records_; }
  int descriptor() const { return input_.descriptor(); }
  // From 0 to 1. Nothing unless it is a regular file.
  std::optional<double> share_read() const;
  // Such as "line 3 of 'a.jsonl'".
  std::string place_of(std::size_t line) const;
  [[noreturn]] void refuse(std::size_t line, std::string_view problem) const;

 private:
  enum class Stage : std::uint8_t { Start, Loose, InExport, AfterExport };

  std::optional<std::string_view> next_text();
  Object parse(std::string_view text);
  void note_run(Object& record);
  void note_end(const Object& record);
  [[noreturn]] void refuse_as_cut_off() const;

  Input input_;
  Stage stage_ = Stage::Start;
  std::size_t line_ = 0;
  std::int64_t records_ = 0;
};

}  // namespace strata::cli
