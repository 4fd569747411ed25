#include "core/documents.hpp"

#include "server/ops/registry.hpp"
#include "server/ops/row_patterns.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

const Required<ParamType::Any> kMergePatch{"value", "The merge patch; null removes a member.", Role::Patch};
const Required<ParamType::Array> kPatch{"patch", "The steps."};

WriteOptions document_options(const Call& call) { return write_options(call.params, VersionType::TxnId); }

Version set_document(const Call& call) {
  return documents::set(call.txn(), call.params[kKey], call.params[kPath], std::move(call.params[kValue]),
                        document_options(call), view_of(call));
}

std::optional<Versioned> get_document(const Call& call) {
  return documents::get(call.txn(), call.params[kKey], call.params[kPath], view_of(call));
}

void erase_document(const Call& call) {
  const bool was_there = documents::erase(call.txn(), call.params[kKey], call.params[kPath],
                                          document_options(call), view_of(call));
  call.out.integer(was_there ? 1 : 0);
}

void merge_document(const Call& call) {
  documents::merge(call.txn(), call.params[kKey], call.params[kPath], std::move(call.params[kMergePatch]),
                   document_options(call), view_of(call));
  call.out.null();
}

void patch(const Call& call) {
  documents::patch(call.txn(), call.params[kKey], call.params[kPatch], document_options(call), view_of(call));
  call.out.null();
}

}  // namespace

OpFamily document_ops() {
  OpFamily ops{.primitive = Primitive::Json};
  add_rows(ops, WriteRows{.facade = "json.set",
                          .substrate = "substrate.json.set",
                          .summary = "Set a document or a part of it, making missing parents.",
                          .params = {kKey, kPath, kValue, kIfVersion},
                          .write = set_document});
  add_rows(ops, GetRows{.get = "json.get",
                        .getv = "json.getv",
                        .substrate = "substrate.json.get",
                        .summary = "Read a document or a part of it.",
                        .versioned_summary = "Read a document or a part of it, with the document's version.",
                        .params = {kKey, kPath},
                        .read = get_document});
  ops.add({.name = "json.del",
           .summary = "Remove a part of a document; the root removes the document.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kPath, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "1 if something was removed, else 0",
           .handler = erase_document});
  ops.add({.name = "json.merge",
           .summary = "Merge into a document or a part of it, as RFC 7396 does.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kPath, kMergePatch, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = merge_document});
  ops.add({.name = "json.patch",
           .summary = "Apply an RFC 6902 patch, all or nothing.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kPatch, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = patch});
  add_rows(ops,
           browse_rows<documents::list, documents::history>("json.list", "json.history", VersionType::TxnId));
  return ops;
}

}  // namespace strata::server
