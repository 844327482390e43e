; Boot code for a protective MBR: starts the GPT partition that has attribute
; bit 2 ("legacy BIOS bootable"), with the hand-over of EDD-4, annex A.
;
; Needs a 386 and the BIOS's LBA calls. The table is read two sectors at a time,
; so it may have any number of entries, of any size, on sectors of any size.
;
; After a change, put the new bytes in code.ts:
;   nasm -f bin -o /dev/stdout gptmbr.asm | xxd -p -c 36

        bits 16
        cpu 386
        org 0x600

BUFFER          equ 0x7c00      ; where the BIOS loads us, and we load the next
HANDOVER        equ 0x7be       ; just past our own copy
MOST_COPIED     equ 512         ; so much of an entry is always in the buffer

; The frame, which BP points at.
%define DRIVE           bp
%define SECTOR_SIZE     bp - 4
%define ENTRY_SIZE      bp - 8

start:
        cli
        xor ax, ax
        mov ds, ax
        mov ss, ax
        mov sp, BUFFER
        push es                 ; ES:DI is the BIOS's PnP pointer
        push di
        push dx
        mov bp, sp
        mov es, ax
        sti
        cld
        mov si, BUFFER
        mov di, start
        mov cx, 256
        rep movsw
        mov [HANDOVER], al      ; no partition found yet
        jmp 0:moved

moved:
        ; Ask for the sector size. A BIOS that does not answer leaves 512.
        mov si, BUFFER
        mov dword [si], 26
        mov word [si + 24], 512
        mov ah, 0x48
        pusha
        int 0x13
        popa
        movzx eax, word [si + 24]
        push eax

        xor eax, eax
        cdq
        inc ax
        call read
        cmp dword [si], "EFI "
        jne missing
        push dword [si + 84]
        mov ecx, [si + 80]      ; entries left
        mov eax, [si + 72]      ; EDX:EAX is the sector that holds this entry
        mov edx, [si + 76]
        xor ebx, ebx            ; and EBX its offset there
        jecxz missing

.load:
        call read
.entry:
        pushad
        add si, bx
        call consider
        popad
        dec ecx
        jz launch
        add ebx, [ENTRY_SIZE]
        cmp ebx, [SECTOR_SIZE]
        jb .entry
.advance:
        sub ebx, [SECTOR_SIZE]
        add eax, 1
        adc edx, 0
        cmp ebx, [SECTOR_SIZE]
        jae .advance
        jmp .load

missing:
        call fail
        db "Missing OS", 13, 10

launch:
        mov si, HANDOVER
        cmp [si], cl
        je missing
        mov eax, [si + 20 + 32]
        mov edx, [si + 20 + 36]
        call read
        cmp word [BUFFER + 510], 0xaa55
        jne missing
        cli
        mov sp, bp
        pop dx
        pop di
        pop es
        mov eax, "!GPT"
        jmp sp                  ; which is BUFFER again

; Builds the hand-over structure if the entry at SI is used and marked.
consider:
        test byte [si + 48], 4
        jz return
        mov eax, [si]
        or eax, [si + 4]
        or eax, [si + 8]
        or eax, [si + 12]
        jz return
        mov di, HANDOVER
        xor eax, eax
        cmp [di], al
        jne multiple
        mov al, 0x80            ; active, with no CHS address
        stosd
        mov al, 0xed
        stosd
        mov eax, [si + 32]
        mov edx, [si + 36]
        call store
        mov eax, [si + 40]
        mov edx, [si + 44]
        add eax, 1              ; the size is last + 1 - first
        adc edx, 0
        sub eax, [si + 32]
        sbb edx, [si + 36]
        call store
        mov eax, MOST_COPIED
        cmp eax, [ENTRY_SIZE]
        jb .copy
        mov ax, [ENTRY_SIZE]
.copy:
        stosd
        xchg ax, cx
        rep movsb
return:
        ret

; Stores EDX:EAX at DI as 32 bits, or all ones if it does not fit.
store:
        neg edx
        sbb edx, edx
        or eax, edx
        stosd
        ret

; Reads sector EDX:EAX and the next into the buffer. Keeps every register.
read:
        pushad
        push edx
        push eax
        push ds
        push BUFFER
        push 2
        push 16
        mov si, sp
        mov dl, [DRIVE]
        mov ah, 0x42
        int 0x13
        popa                    ; drops the packet's 16 bytes
        popad
        jnc return
        call fail
        db "Disk error", 13, 10

multiple:
        call fail
        db "Multiple active partitions", 13, 10

; Prints the line that follows the call, and lets the BIOS try the next device.
fail:
        pop si
.next:
        lodsb
        pusha
        mov ah, 0x0e
        mov bx, 7
        int 0x10
        popa
        cmp al, 10
        jne .next
        int 0x18
.halt:
        hlt
        jmp .halt

        times 440 - ($ - $$) db 0
