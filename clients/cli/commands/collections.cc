// The commands on whole collections: create, list, describe and drop.

#include <cstdint>
#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/enum_names.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"
#include "clients/cli/packing_flags.h"

namespace nigh::cli {
namespace {

Fields FieldsOf(const v1::Collection& collection) {
  const v1::CollectionConfig& config = collection.config();
  const Notation notation(config);
  Fields fields = {Field::Text("collection", collection.name()),
                   Field::Count("points", collection.point_count()),
                   Field::Text("space", FormatEnum(config.space()))
                       .WithTableText(notation.SpaceName())};
  if (!notation.is_geographic()) {
    fields.push_back(
        Field::Count("dimensions", config.dimensions()).HiddenInTable());
    fields.push_back(Field::Text("metric", FormatEnum(config.metric())));
  }
  fields.insert(fields.end(),
                {Field::Text("layout", FormatEnum(config.layout())),
                 Field::Text("placement", FormatEnum(config.placement())),
                 Field::Count("leaf_capacity", config.leaf_capacity()),
                 Field::Counts("pages_per_disk", collection.pages_per_disk()),
                 Field::Count("revision", collection.revision())});
  return fields;
}

class Create final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("create", "Create an empty collection",
                {"shops", "samples --dimensions 3"});
    syntax.Argument("COLLECTION", "1 to 64 letters, digits, '_' and '-'",
                    collection_);
    syntax.Count("--dimensions", "Make it Cartesian, with 1 to 16 dimensions",
                 dimensions_);
    syntax.Option("--metric", "NAME",
                  "The Cartesian metric: euclidean, manhattan or chebyshev",
                  metric_);
    packing_.Declare(syntax);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::CreateCollectionRequest request;
    request.set_collection(collection_);
    v1::CollectionConfig& config = *request.mutable_config();
    config.set_space(dimensions_ == 0 ? v1::SPACE_GEOGRAPHIC
                                      : v1::SPACE_CARTESIAN);
    config.set_dimensions(dimensions_);
    ASSIGN_OR_RETURN(const auto metric,
                     ParseEnum<v1::Metric>("--metric", metric_));
    config.set_metric(metric);
    RETURN_IF_ERROR(packing_.Fill(config));
    ASSIGN_OR_RETURN(const auto response, client.CreateCollection(request));
    return PrintRecord(console,
                       absl::StrCat("Created '", collection_, "' (",
                                    Notation(config).SpaceName(), ")."),
                       FieldsOf(response.collection()));
  }

 private:
  std::string collection_;
  uint32_t dimensions_ = 0;
  std::string metric_;
  PackingFlags packing_;
};

class List final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("list", "List the collections", {"--server 127.0.0.1:7447"});
  }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const auto response, client.ListCollections({}));
    const std::unique_ptr<ResultWriter> writer = MakeResultWriter(console);
    for (const v1::Collection& collection : response.collections()) {
      Fields fields = FieldsOf(collection);
      // The table shows only the first three fields, to stay narrow.
      for (size_t i = 3; i < fields.size(); ++i) fields[i].table_text.reset();
      RETURN_IF_ERROR(writer->Add({.fields = fields}));
    }
    if (response.collections().empty())
      console.PrintNotice("No collections yet. `nigh import` makes one.");
    return writer->Finish();
  }
};

class Describe final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("describe", "Show a collection's size and settings",
                {"cities"});
    syntax.Argument("COLLECTION", "The collection to describe", collection_);
  }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::Collection collection,
                     LookUpCollection(client, collection_));
    return PrintRecord(console, 16, FieldsOf(collection));
  }

 private:
  std::string collection_;
};

class Drop final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("drop", "Delete a collection and all its points", {"cities"});
    syntax.Argument("COLLECTION", "The collection to delete", collection_);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::DeleteCollectionRequest request;
    request.set_collection(collection_);
    ASSIGN_OR_RETURN(const auto response, client.DeleteCollection(request));
    return PrintRecord(console, absl::StrCat("Dropped '", collection_, "'."),
                       {Field::Text("collection", collection_),
                        Field::Count("revision", response.revision())});
  }

 private:
  std::string collection_;
};

}  // namespace

std::unique_ptr<Command> MakeCreate() { return std::make_unique<Create>(); }
std::unique_ptr<Command> MakeList() { return std::make_unique<List>(); }
std::unique_ptr<Command> MakeDescribe() { return std::make_unique<Describe>(); }
std::unique_ptr<Command> MakeDrop() { return std::make_unique<Drop>(); }

}  // namespace nigh::cli
