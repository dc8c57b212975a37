#ifndef NIGH_CLIENTS_CLI_COMMANDS_COMMANDS_H_
#define NIGH_CLIENTS_CLI_COMMANDS_COMMANDS_H_

// The verbs of `nigh`. docs/cli.md describes each one.

#include <memory>

#include "clients/cli/command.h"

namespace nigh::cli {

// Returns a new instance of every command, in the order that --help lists them.
Commands AllCommands();

// Collections and their points.
std::unique_ptr<Command> MakeImport();
std::unique_ptr<Command> MakeExport();
std::unique_ptr<Command> MakeCreate();
std::unique_ptr<Command> MakeList();
std::unique_ptr<Command> MakeDescribe();
std::unique_ptr<Command> MakeDrop();
std::unique_ptr<Command> MakePut();
std::unique_ptr<Command> MakeUpdate();
std::unique_ptr<Command> MakeGet();
std::unique_ptr<Command> MakeDelete();

// Queries.
std::unique_ptr<Command> MakeNearest();
std::unique_ptr<Command> MakeBatch();
std::unique_ptr<Command> MakeBrowse();
std::unique_ptr<Command> MakeJoin();
std::unique_ptr<Command> MakeAlong();
std::unique_ptr<Command> MakeCorridor();
std::unique_ptr<Command> MakeWithin();
std::unique_ptr<Command> MakeReverse();
std::unique_ptr<Command> MakeWatch();
std::unique_ptr<Command> MakeExplore();

// Administration.
std::unique_ptr<Command> MakePing();
std::unique_ptr<Command> MakeStatus();
std::unique_ptr<Command> MakeVerify();
std::unique_ptr<Command> MakeBackup();
std::unique_ptr<Command> MakeRepack();

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_COMMANDS_COMMANDS_H_
