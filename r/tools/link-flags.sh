#!/bin/sh
# Prints the flags with which this system's linker drops the code that R never calls, and its local
# symbols. R CMD check reads the others.
case "$(uname -s)" in
  Linux) echo "-Wl,--gc-sections -Wl,--exclude-libs,ALL -Wl,--strip-debug -Wl,--discard-all" ;;
  Darwin) echo "-Wl,-dead_strip -Wl,-exported_symbol,_R_init_lasdp -Wl,-x" ;;
esac
