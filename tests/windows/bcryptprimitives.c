// The one function of bcryptprimitives.dll that Rust's standard library imports. Windows 10 has it, and Wine 8 does not.

#include <windows.h>

// Windows exports RtlGenRandom under this name.
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
