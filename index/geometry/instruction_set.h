#ifndef NIGH_INDEX_GEOMETRY_INSTRUCTION_SET_H_
#define NIGH_INDEX_GEOMETRY_INSTRUCTION_SET_H_

#include <cstdint>

namespace nigh {

// The instruction sets that the vector kernels are compiled for. All give the
// same results, and the best one that the processor has is used by default.
enum class InstructionSet : uint8_t { kPortable, kAvx2, kAvx512 };

// Keeps later queries from using anything above `best`.
void LimitInstructionSet(InstructionSet best);

// Returns Highway's name for the instruction set in use.
const char* InstructionSetName();

}  // namespace nigh

#endif  // NIGH_INDEX_GEOMETRY_INSTRUCTION_SET_H_
