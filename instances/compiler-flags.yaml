# A nightly build matrix. Values such as -O2 are formulas to a spreadsheet: write .xlsx for one.
name: compiler-flags
parameters:
  compiler: [gcc-12, gcc-14, clang-16, clang-19]
  standard: [c++17, c++20, c++23]
  optimise: [-O0, -O2, -O3, -Os]
  target: [x86_64, aarch64, riscv64]
  library: [libstdc++, libc++]
  linking: [static, shared]
  linker: [bfd, lld, mold]
  lto: {values: [off, thin, full], when: optimise != "-O0"}
  sanitizer: [none, address, thread, undefined]
  assertions: [true, false]

constraints:
  - library == "libc++" or lto == "thin" => compiler in ["clang-16", "clang-19"]
  - standard == "c++23" => compiler not in ["gcc-12", "clang-16"]
  - sanitizer in ["address", "thread"] => linking == "shared" and target != "riscv64"
  - compiler in ["gcc-12", "gcc-14"] and lto == "full" => linker != "lld"

require:
  - {t: 2}                # every pair
  - {t: 3, q: 0.75}       # three quarters of the triples of every three options
  - {t: 3, epsilon: 0.5}  # and all of them for half of those sets
