; SeaBIOS boots no disk with 4096-byte sectors, so this boot sector makes its
; disk look like one, then starts the MBR that lies in the next 512 bytes.

        bits 16
        org 0x6000

VECTOR  equ 4 * 0x13

start:
        xor ax, ax
        mov ds, ax
        mov es, ax
        mov si, 0x7c00
        mov di, start
        mov cx, 256
        cld
        rep movsw
        jmp 0:moved
moved:
        mov si, mbr
        mov ah, 0x42
        int 0x13
        mov eax, hook
        xchg eax, [VECTOR]
        mov [bios], eax
        jmp 0x7c00

hook:
        cmp ah, 0x48
        jne .read
        mov word [si + 24], 4096
        clc
        retf 2
.read:
        shl word [si + 2], 3            ; the count
        shl dword [si + 8], 3           ; the first sector
        jmp far [cs:bios]

bios:   dd 0
mbr:    dw 16, 1, 0x7c00, 0
        dq 1

        times 510 - ($ - $$) db 0
        dw 0xaa55
