"""Run the paper's experiments, for example: python run.py experiment=snr_minus15"""

from experiments.commands.main import main

if __name__ == "__main__":
    main()
