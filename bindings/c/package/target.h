/* Run through a C compiler's preprocessor, this gives the parts of the name of the Rust
 * target for which that compiler writes code. `-dumpmachine` would miss flags such as -m32, and
 * wrappers such as musl-gcc. A part that is not known is left out. */
#include <limits.h>

#if defined(__x86_64__) && !defined(__ILP32__)
quicvn_cpu "x86_64"
#elif defined(__i386__)
quicvn_cpu "i686"
#elif defined(__aarch64__) && !defined(__AARCH64EB__)
quicvn_cpu "aarch64"
#elif defined(__ARMEL__) && __ARM_ARCH >= 7
quicvn_cpu "armv7"
#elif defined(__ARMEL__) && __ARM_ARCH == 6
quicvn_cpu "arm"
#elif defined(__ARMEL__) && __ARM_ARCH == 5
quicvn_cpu "armv5te"
#elif defined(__s390x__)
quicvn_cpu "s390x"
#elif defined(__powerpc64__) && defined(__LITTLE_ENDIAN__)
quicvn_cpu "powerpc64le"
#elif defined(__powerpc64__)
quicvn_cpu "powerpc64"
#elif defined(__powerpc__)
quicvn_cpu "powerpc"
#elif defined(__riscv) && __riscv_xlen == 64
quicvn_cpu "riscv64gc"
#elif defined(__loongarch64)
quicvn_cpu "loongarch64"
#endif

#if defined(__MINGW32__) && defined(__clang__)
quicvn_system "-pc-windows-gnullvm"
#elif defined(__MINGW32__)
quicvn_system "-pc-windows-gnu"
#elif defined(__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__)
quicvn_system "-apple-darwin"
#elif defined(__FreeBSD__)
quicvn_system "-unknown-freebsd"
#elif defined(__ANDROID__)
quicvn_system "-linux-android"
#elif defined(__UCLIBC__)
quicvn_system "-unknown-linux-uclibc"
#elif defined(__linux__) && defined(__GLIBC__)
quicvn_system "-unknown-linux-gnu"
#elif defined(__linux__) /* musl defines no macro of its own. */
quicvn_system "-unknown-linux-musl"
#endif

#if defined(__ARM_PCS_VFP) && defined(__ARMEL__) && !defined(__ANDROID__)
quicvn_abi "eabihf"
#elif defined(__ARMEL__)
quicvn_abi "eabi"
#endif
