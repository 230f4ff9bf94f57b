# Debian and Ubuntu: apt-get install build-essential pkg-config libzmq3-dev libmsgpack-dev
# The msgpack library was renamed in its version 6.
MSGPACK := $(shell pkg-config --exists msgpack-c && echo msgpack-c || echo msgpack)
CFLAGS ?= -O2 -Wall -Wextra
CPPFLAGS += $(shell pkg-config --cflags libzmq $(MSGPACK))
LDLIBS += $(shell pkg-config --libs libzmq $(MSGPACK)) -lm -pthread

worker: worker.c
