// Linked into each module of a wheel, in place of the few symbols that would tie it to a recent Linux.
// The linker drops what a module does not use.
#include <new>

// GCC 11's containers call this, and older versions of libstdc++ lack it.
namespace std {
[[noreturn]] __attribute__((visibility("hidden"))) void __throw_bad_array_new_length() { throw bad_array_new_length(); }
}

// glibc 2.29 gave these functions new versions. The first versions return the same values.
#if defined(__GLIBC__) && defined(__x86_64__)
#define FIRST_VERSION(name) __asm__(".symver __real_" #name ", " #name "@GLIBC_2.2.5");
#else
#define FIRST_VERSION(name)
#endif
FIRST_VERSION(exp)
FIRST_VERSION(log)
FIRST_VERSION(pow)

extern "C" double __real_exp(double), __real_log(double), __real_pow(double, double);

extern "C" double __wrap_exp(double x) { return __real_exp(x); }
extern "C" double __wrap_log(double x) { return __real_log(x); }
extern "C" double __wrap_pow(double x, double y) { return __real_pow(x, y); }
