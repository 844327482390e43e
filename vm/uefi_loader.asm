; The least x86-64 UEFI application: it prints one line and waits.

        bits 64
        default rel

PAGE    equ 0x1000

file:
        db "MZ"
        times 0x3c - ($ - file) db 0
        dd pe - file
pe:
        db "PE", 0, 0
        dw 0x8664, 1                    ; machine, sections
        dd 0, 0, 0
        dw section_table - optional
        dw 0x22                         ; executable, any address
optional:
        dw 0x20b, 0                     ; PE32+
        dd PAGE, 0, 0                   ; sizes of code and data
        dd main - file, main - file     ; entry point, base of code
        dq 0x400000                     ; preferred address
        dd PAGE, PAGE                   ; alignment in memory and in the file
        times 16 db 0                   ; versions
        dd 2 * PAGE, PAGE, 0            ; sizes of image and headers, checksum
        dw 10, 0                        ; a UEFI application
        times 4 dq 0                    ; stack and heap
        dd 0, 6                         ; six data directories, all empty
        times 6 dq 0
section_table:
        db ".text", 0, 0, 0
        dd PAGE, main - file, PAGE, main - file
        dd 0, 0, 0
        dd 0x60000020                   ; code, readable and executable

        times PAGE - ($ - file) db 0
main:
        sub rsp, 40
        mov rcx, [rdx + 64]             ; the system table's ConOut
        lea rdx, [message]
        call [rcx + 8]                  ; OutputString
.wait:
        hlt
        jmp .wait

        align 2
message:
        dw __utf16__(`Started from the ESP\r\n`), 0

        times 2 * PAGE - ($ - file) db 0
