#include "core/documents.hpp"

#include "server/dispatch/rows.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kPath =
    optional("path", Type::String, "A pointer such as `/a/0`, or `$.a[0]`. By default the root.");

std::string_view path_of(const Call& call) { return call.params.optional_text("path").value_or(""); }
WriteOptions document_options(const Call& call) { return write_options(call.params, VersionType::TxnId); }

Version set_document(const Call& call) {
  return documents::set(call.txn(), call.params.text("key"), path_of(call),
                        std::move(call.params.value("value")), document_options(call), view_of(call));
}

std::optional<Versioned> get_document(const Call& call) {
  return documents::get(call.txn(), call.params.text("key"), path_of(call), view_of(call));
}

void erase_document(const Call& call) {
  const bool was_there = documents::erase(call.txn(), call.params.text("key"), path_of(call),
                                          document_options(call), view_of(call));
  call.out.integer(was_there ? 1 : 0);
}

void merge_document(const Call& call) {
  documents::merge(call.txn(), call.params.text("key"), path_of(call), std::move(call.params.value("value")),
                   document_options(call), view_of(call));
  call.out.null();
}

void patch(const Call& call) {
  documents::patch(call.txn(), call.params.text("key"), call.params.value("patch").as<Array>(),
                   document_options(call), view_of(call));
  call.out.null();
}

}  // namespace

Ops document_ops() {
  Ops ops;
  add_rows(ops, WriteRows{"json.set",
                          "substrate.json.set",
                          "Set a document or a part of it, making missing parents.",
                          {kKey, kPath, kValue, kIfVersion},
                          set_document});
  add_rows(ops, GetRows{"json.get",
                        "json.getv",
                        "substrate.json.get",
                        "Read a document or a part of it.",
                        "Read a document or a part of it, with the document's version.",
                        {kKey, kPath},
                        get_document});
  ops.push_back({"json.del",
                 "Remove a part of a document; the root removes the document.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {kKey, kPath, kIfVersion},
                 Shape::Plain,
                 "1 if something was removed, else 0",
                 erase_document});
  ops.push_back(
      {"json.merge",
       "Merge into a document or a part of it, as RFC 7396 does.",
       Scope::Data,
       kQuickWrite,
       needs_write(Reach::Keys),
       {kKey, kPath, required("value", Type::Any, "The merge patch; null removes a member.", Role::Patch),
        kIfVersion},
       Shape::Nothing,
       "null",
       merge_document});
  ops.push_back({"json.patch",
                 "Apply an RFC 6902 patch, all or nothing.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {kKey, required("patch", Type::Array, "The steps."), kIfVersion},
                 Shape::Nothing,
                 "null",
                 patch});
  add_rows(ops,
           browse_rows<documents::list, documents::history>("json.list", "json.history", VersionType::TxnId));
  return ops;
}

}  // namespace strata::server
