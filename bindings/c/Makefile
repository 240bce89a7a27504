# make install PREFIX=/usr/local    installs both libraries, the header, and the files for pkg-config and CMake
# make header                       regenerates the header; it needs cbindgen

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
CBINDGEN ?= cbindgen
CARGO_TARGET_DIR ?= $(abspath ../../target)

BUILT := $(CARGO_TARGET_DIR)/release/libgraphmodes_c
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../../Cargo.toml)

# The versioned name is the one that build.rs gives the linker.
ifeq ($(shell uname -s),Darwin)
SHARED := dylib
VERSIONED := libgraphmodes.0.dylib
SONAME := @rpath/$(VERSIONED)
SYSTEM_LIBS := -lSystem -lm
else
SHARED := so
VERSIONED := libgraphmodes.so.0
SONAME := $(VERSIONED)
SYSTEM_LIBS := -lpthread -ldl -lm
endif

FILL = sed -e 's|@PREFIX@|$(PREFIX)|g; s|@LIBDIR@|$(LIBDIR)|g; s|@INCLUDEDIR@|$(INCLUDEDIR)|g' \
           -e 's|@VERSION@|$(VERSION)|g; s|@VERSIONED@|$(VERSIONED)|g; s|@SONAME@|$(SONAME)|g' \
           -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|g'
CMAKEDIR = $(LIBDIR)/cmake/graphmodes

.PHONY: build install header

build:
	$(CARGO) build --release -p graphmodes-c $(CARGO_FLAGS) --target-dir "$(CARGO_TARGET_DIR)"

install: build
	install -d "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(CMAKEDIR)" "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 include/graphmodes.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 "$(BUILT).a" "$(DESTDIR)$(LIBDIR)/libgraphmodes.a"
	install -m 755 "$(BUILT).$(SHARED)" "$(DESTDIR)$(LIBDIR)/$(VERSIONED)"
	ln -sf $(VERSIONED) "$(DESTDIR)$(LIBDIR)/libgraphmodes.$(SHARED)"
	$(FILL) graphmodes.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/graphmodes.pc"
	$(FILL) cmake/graphmodes-config.cmake.in > "$(DESTDIR)$(CMAKEDIR)/graphmodes-config.cmake"
	$(FILL) cmake/graphmodes-config-version.cmake.in > "$(DESTDIR)$(CMAKEDIR)/graphmodes-config-version.cmake"

header:
	$(CBINDGEN) --quiet --config cbindgen.toml --output include/graphmodes.h src/lib.rs
