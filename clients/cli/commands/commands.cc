#include "clients/cli/commands/commands.h"

namespace nigh::cli {

Commands AllCommands() {
  Commands commands;
  for (const auto make :
       {MakeImport,   MakeExport, MakeCreate,  MakeList,   MakeDescribe,
        MakeDrop,     MakePut,    MakeUpdate,  MakeGet,    MakeDelete,
        MakeNearest,  MakeBatch,  MakeBrowse,  MakeJoin,   MakeAlong,
        MakeCorridor, MakeWithin, MakeReverse, MakeWatch,  MakeExplore,
        MakePing,     MakeStatus, MakeVerify,  MakeBackup, MakeRepack}) {
    commands.push_back(make());
  }
  return commands;
}

}  // namespace nigh::cli
