# Finds out which platform the C compiler writes code for, and what the library's files are called
# there. The scripts beside this file read it, after setting `package` to this folder.
#
#   CC, CFLAGS    the C or C++ compiler and its flags, quoted as in a shell
#   RUST_TARGET   the Rust target, where the one derived from the compiler will not do

root=$(cd "$package/../../.." && pwd)
VERSION=$(sed -n 's/^version = "\(.*\)".*/\1/p' "$root/Cargo.toml")

# Runs the compiler. A flag that asks for static programs would spoil the shared library.
compiler() {
  eval "set -- ${CC:-cc} ${CFLAGS:-} \"\$@\""
  for word; do
    shift
    case $word in -static | -static-pie) ;; *) set -- "$@" "$word" ;; esac
  done
  "$@"
}

# An empty target means that the compiler's is not known.
if [ -z "${RUST_TARGET:-}" ]; then
  parts=$(compiler -w -E -P "$package/target.h")
  part() { printf '%s\n' "$parts" | sed -n "s/^quicvn_$1 \"\(.*\)\".*/\1/p"; }
  cpu=$(part cpu) system=$(part system)
  RUST_TARGET=${cpu:+${system:+$cpu$system$(part abi)}}
fi

# The 0 in the soname never changes, since no release breaks a program.
SONAME='' LINK_NAME='' IMPORT_LIBRARY='' SYSTEM_LIBS=''
case ${RUST_TARGET:-$(uname -s)} in
*-msvc)
  echo "quicvn: $RUST_TARGET is not supported. Build for Windows with MinGW-w64." >&2
  exit 2
  ;;
*-windows-*)
  format=pe SHARED=quicvn.dll IMPORT_LIBRARY=libquicvn.dll.a
  SYSTEM_LIBS='-lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp'
  ;;
*-apple-* | Darwin)
  format=mach_o SHARED=libquicvn.$VERSION.dylib SONAME=libquicvn.0.dylib LINK_NAME=libquicvn.dylib
  ;;
*)
  format=elf SHARED=libquicvn.so.$VERSION SONAME=libquicvn.so.0 LINK_NAME=libquicvn.so
  case $RUST_TARGET in
  *-android*) SYSTEM_LIBS='-ldl -lm' ;;
  # musl-gcc leaves out the index by which a panic finds its handler.
  *-musl*) SYSTEM_LIBS='-Wl,--eh-frame-hdr' ;;
  *) SYSTEM_LIBS='-lpthread -ldl -lm' ;;
  esac
  ;;
esac
