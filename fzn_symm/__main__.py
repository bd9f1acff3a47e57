from fzn_symm._fzn_command import main

if __name__ == "__main__":
    main()
